package dev.stoa.client.internal;

import com.google.common.collect.Comparators;
import com.google.common.primitives.Ints;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.KeepSnapshotRequest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps snapshots of one table from the garbage collector, for as long as they are wanted. One
 * lease at the leader covers them all, by naming the oldest. Thread-safe.
 */
public final class SnapshotLease {
  private static final int RENEWALS_PER_LEASE = 4;
  private static final Duration LONGEST_RENEWAL = Duration.ofSeconds(30);

  private record Claim(long snapshot, BooleanSupplier wanted) {}

  private final Connection connection;
  private final long id;
  private final long tableId;
  private final Duration length;

  @GuardedBy("this")
  private final List<Claim> claims = new ArrayList<>();

  @GuardedBy("this")
  private @Nullable Future<?> renewal;

  /** Processes that keep one snapshot may share an id. */
  public SnapshotLease(Connection connection, long id, long tableId, Duration length) {
    this.connection = connection;
    this.id = id;
    this.tableId = tableId;
    this.length = length;
  }

  public static long newId() {
    return Requests.randomId();
  }

  /**
   * Returns once a snapshot is safe. The lease is renewed in the background, and ended when nothing
   * is wanted any more. If the connection is closed first, it runs out by itself.
   */
  public synchronized void keep(long snapshot, BooleanSupplier wanted) {
    if (snapshot < oldest()) {
      send(snapshot, length);
    }
    claims.add(new Claim(snapshot, wanted));
    if (renewal == null) {
      renewal =
          connection.repeat(
              this::renew, Comparators.min(length.dividedBy(RENEWALS_PER_LEASE), LONGEST_RENEWAL));
    }
  }

  /** Brings the lease up to date with what is wanted. */
  public synchronized void renew() {
    claims.removeIf(claim -> !claim.wanted().getAsBoolean());
    try {
      send(oldest(), claims.isEmpty() ? Duration.ZERO : length);
    } catch (Failure failure) {
      // The lease may outlast an outage. If it has not, the next read says so.
    }
    if (claims.isEmpty() && renewal != null) {
      renewal.cancel(false);
      renewal = null;
    }
  }

  private synchronized long oldest() {
    return claims.stream().mapToLong(Claim::snapshot).min().orElse(Long.MAX_VALUE);
  }

  private void send(long snapshot, Duration lease) {
    connection
        .leader()
        .ask(
            CoordinatorGrpc.getKeepSnapshotMethod(),
            KeepSnapshotRequest.newBuilder()
                .setId(id)
                .setTableId(tableId)
                .setSnapshot(snapshot)
                .setLeaseSeconds(Ints.saturatedCast(lease.toSeconds()))
                .build());
  }
}
