/**
 * Runs long work that outlives the call that started it, and the leader too.
 *
 * <p>{@link Jobs} gives each job a thread, on which its {@link JobKind} runs. A kind reaches the
 * nodes through {@link Tasks}, and the catalog through its {@link RunningJob}.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>A job that a client asked for is in the catalog before it does anything. The next leader
 *       runs it again from the top, under the same id.
 *   <li>An automatic job lives only in its leader's memory, since the next leader will see the same
 *       need for it. It commits nothing but its work, and never locks a table.
 *   <li>The commit that ends a job releases its table lock.
 *   <li>A job commits nothing once it has left {@link Jobs#runningIds}, so what it has not
 *       committed by then is garbage.
 * </ol>
 *
 * <h2>Cancellation</h2>
 *
 * A job is stopped by cancelling its gRPC context, which ends its calls and waits. Its threads are
 * never interrupted, because that could leave a commit in doubt.
 */
@NullMarked
package dev.stoa.coordinator.jobs;

import org.jspecify.annotations.NullMarked;
