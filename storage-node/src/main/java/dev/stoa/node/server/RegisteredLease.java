package dev.stoa.node.server;

import dev.stoa.cluster.zookeeper.NodeRegistration;
import dev.stoa.core.error.Failure;
import dev.stoa.node.tablet.Lease;
import dev.stoa.proto.api.ErrorCode;
import org.jspecify.annotations.Nullable;

/**
 * The lease of a node's registration. A node listens before it registers, and has none till then.
 */
final class RegisteredLease implements Lease, AutoCloseable {
  private volatile @Nullable NodeRegistration registration;

  void begin(NodeRegistration started) {
    registration = started;
  }

  @Override
  public void checkServing() {
    current().checkServing();
  }

  @Override
  public void checkIncarnation(long incarnation) {
    current().checkIncarnation(incarnation);
  }

  @Override
  public void close() {
    NodeRegistration started = registration;
    if (started != null) {
      started.close();
    }
  }

  private NodeRegistration current() {
    NodeRegistration started = registration;
    if (started == null) {
      throw Failure.of(ErrorCode.STALE_ROUTE, "This node is still starting.");
    }
    return started;
  }
}
