/**
 * Restores ZooKeeper from HDFS after its data is lost. It reads both the coordinator's files and
 * the nodes', and needs neither server. Start reading at {@link Rebuild}.
 */
@NullMarked
package dev.stoa.deploy.rebuild;

import org.jspecify.annotations.NullMarked;
