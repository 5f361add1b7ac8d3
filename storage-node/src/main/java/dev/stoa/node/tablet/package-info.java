/**
 * The tablets that a node owns, and which of their manifests a snapshot reads.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>A node serves a tablet only while its lease holds and the leader has not closed it.
 *   <li>Once a snapshot has been served, no commit can appear at or below it: a commit first takes
 *       a time from the node's clock, and reads at later snapshots wait for its outcome.
 *   <li>The leader's messages take effect in the order of their stamps, however they arrive.
 * </ol>
 *
 * <p>Start reading at {@link dev.stoa.node.tablet.Tablets}.
 */
@NullMarked
package dev.stoa.node.tablet;

import org.jspecify.annotations.NullMarked;
