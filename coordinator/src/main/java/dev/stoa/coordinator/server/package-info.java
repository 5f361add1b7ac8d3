/**
 * The coordinator as a process: its port, its candidacy, and the calls that it answers.
 *
 * <p>All that a leader knows lives in one {@link Term}, which is built from ZooKeeper and HDFS on
 * taking over and thrown away whole on any doubt. Start reading at {@link CoordinatorServer}.
 */
@NullMarked
package dev.stoa.coordinator.server;

import org.jspecify.annotations.NullMarked;
