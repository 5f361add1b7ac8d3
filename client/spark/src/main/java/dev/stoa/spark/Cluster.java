package dev.stoa.spark;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Endpoint;
import dev.stoa.client.internal.SnapshotLease;
import dev.stoa.client.internal.TableLayout;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** One catalog's way to its cluster, from the driver. Thread-safe. */
final class Cluster {
  /** After the driver has gone, its snapshots are kept for so long. */
  private static final Duration LEASE = Duration.ofMinutes(10);

  record Kept(TableLayout layout) {}

  private final Endpoint endpoint;
  private final long sliceBytes;
  private final Map<Long, SnapshotLease> leasesByTable = new ConcurrentHashMap<>();

  Cluster(Endpoint endpoint, long sliceBytes) {
    this.endpoint = endpoint;
    this.sliceBytes = sliceBytes;
  }

  Endpoint endpoint() {
    return endpoint;
  }

  long sliceBytes() {
    return sliceBytes;
  }

  Connection connection() {
    return endpoint.shared();
  }

  /**
   * Keeps a snapshot for as long as the result is reachable. Spark never says that it is done with
   * a scan, and may run it again whenever it has lost a result.
   */
  Kept keep(TableLayout layout) {
    Kept kept = new Kept(layout);
    WeakReference<Kept> weak = new WeakReference<>(kept);
    leasesByTable
        .computeIfAbsent(
            layout.table().id(),
            id -> new SnapshotLease(connection(), SnapshotLease.newId(), id, LEASE))
        .keep(layout.snapshot(), () -> !weak.refersTo(null));
    return kept;
  }
}
