/**
 * A whole cluster in one process: a real NameNode, DataNode and ZooKeeper server beside the same
 * coordinator and nodes that run in production, all talking over loopback sockets.
 *
 * <p>Start reading at {@link EmbeddedCluster}.
 */
@NullMarked
package dev.stoa.deploy.embedded;

import org.jspecify.annotations.NullMarked;
