/**
 * Passes rows between the tasks of a job, from node to node.
 *
 * <p>A task sorts batches into the partitions of an {@link dev.stoa.node.exchange.Outbox}, usually
 * by a {@link dev.stoa.node.exchange.Partitioning} of their keys, and answers with a {@code Parcel}
 * for each. The leader hands each partition's parcels to a later task, which fetches their rows
 * through its own node's {@link dev.stoa.node.exchange.Exchange}.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>All of a node's outboxes together hold one share of its load memory; the rest of their rows
 *       wait in local temporary files.
 *   <li>A fetch gives all of its parcels' rows or fails.
 *   <li>Nothing here is durable. A job that loses a parcel starts its attempt again.
 * </ol>
 */
@NullMarked
package dev.stoa.node.exchange;

import org.jspecify.annotations.NullMarked;
