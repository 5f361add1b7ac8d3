package dev.stoa.node.server;

import dev.stoa.cluster.zookeeper.NodeRegistration;
import dev.stoa.core.error.Failure;
import dev.stoa.node.tablet.Lease;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.NodeRecord;
import org.jspecify.annotations.Nullable;

/** The lease of a node's registration. A node has none while it is starting or stopping. */
final class RegisteredLease implements Lease {
  private volatile @Nullable NodeRegistration registration;

  void begin(NodeRegistration started) {
    registration = started;
  }

  void end() {
    registration = null;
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
  public void cover(long snapshot) {
    current().cover(snapshot);
  }

  boolean isHeld() {
    NodeRegistration started = registration;
    return started != null && started.isServing();
  }

  NodeRecord node() {
    return current().record();
  }

  void setDraining(long incarnation, boolean draining) {
    checkIncarnation(incarnation);
    current().setDraining(draining);
  }

  private NodeRegistration current() {
    NodeRegistration started = registration;
    if (started == null) {
      throw Failure.of(ErrorCode.STALE_ROUTE, "This node is starting or stopping.");
    }
    return started;
  }
}
