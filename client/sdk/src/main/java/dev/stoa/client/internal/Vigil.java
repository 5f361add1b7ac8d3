package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import io.grpc.Status;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Watches over one call. A server that is paused or cut off leaves its sockets open, so only the
 * rest of the cluster can say that no answer will come. For one thread.
 */
final class Vigil {
  /** How long to wait for a call between checks. */
  static final Duration INTERVAL = Duration.ofMillis(250);

  private final Roster roster;
  private final String address;
  private @Nullable CompletableFuture<Boolean> inquiry;

  Vigil(Roster roster, String address) {
    this.roster = roster;
    this.address = address;
  }

  /** Returns whether the cluster has given the server up. Does not wait. */
  boolean isGone() {
    if (inquiry == null || (inquiry.isDone() && !inquiry.join())) {
      inquiry = roster.isGone(address);
    }
    return inquiry.getNow(false);
  }

  /** Returns the failure of a call to a server that is gone, which leaves its outcome in doubt. */
  Failure failure() {
    return Calls.failure(
        Status.UNAVAILABLE.withDescription("it is silent, and has left the cluster").asException(),
        address);
  }
}
