/** Assembles a storage node, and serves it to clients and the leader over gRPC. */
@NullMarked
package dev.stoa.node.server;

import org.jspecify.annotations.NullMarked;
