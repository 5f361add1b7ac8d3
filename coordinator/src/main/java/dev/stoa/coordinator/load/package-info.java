/**
 * Makes bulk loads all-or-nothing. Rows never pass through here: clients stream them to the nodes,
 * and bring back receipts.
 *
 * <p>An open load has a znode, by which the next leader resumes it, and a committed one is in the
 * catalog. No client hears that a load has failed before its znode is gone. {@link LoadCommitter}
 * has the commit's steps.
 */
@NullMarked
package dev.stoa.coordinator.load;

import org.jspecify.annotations.NullMarked;
