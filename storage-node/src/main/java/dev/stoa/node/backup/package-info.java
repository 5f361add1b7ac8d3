/** Copies blocks between the cluster and a directory of backups, as the leader's tasks ask. */
@NullMarked
package dev.stoa.node.backup;

import org.jspecify.annotations.NullMarked;
