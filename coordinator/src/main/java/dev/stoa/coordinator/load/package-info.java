/**
 * Makes bulk loads all-or-nothing. Rows never pass through here: clients stream them to the nodes,
 * and bring back receipts.
 *
 * <p>An open load lives only in its leader's memory, so it ends with the term. A committed one is
 * in the catalog, where any later leader finds it. {@link LoadCommitter} has the commit's steps.
 */
@NullMarked
package dev.stoa.coordinator.load;

import org.jspecify.annotations.NullMarked;
