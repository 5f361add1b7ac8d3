/**
 * Backs tables up to a directory outside the cluster, and restores them from one.
 *
 * <p>The leader reads and writes only manifests; the nodes copy the blocks, each block once however
 * many tablets share it. Either job can be run again from the top, and then finds its blocks there.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>A backup's own file is written after all that it leads to, and nothing sound is ever
 *       replaced or deleted. So a backup that did not end does not exist, and spoils no other.
 *   <li>All that a restore writes has its job's id, and is garbage unless its one commit is made.
 * </ol>
 *
 * <p>Start reading at {@link BackupJob}.
 */
@NullMarked
package dev.stoa.coordinator.backup;

import org.jspecify.annotations.NullMarked;
