/**
 * What the servers keep in ZooKeeper, and how they change it safely.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>No server works with a ZooKeeper and an HDFS root that do not belong together.
 *   <li>Every write of a leader goes through its {@link Fence}, and so fails once another has taken
 *       over.
 *   <li>A node's lease ends before ZooKeeper can expire its registration, and a leader's before it
 *       can expire its candidacy.
 *   <li>A node serves no snapshot above its {@link Ceiling}, and no later owner commits below it.
 * </ol>
 *
 * <p>Start reading at {@link Znodes}.
 */
@NullMarked
package dev.stoa.cluster.zookeeper;

import org.jspecify.annotations.NullMarked;
