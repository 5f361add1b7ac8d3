package dev.stoa.coordinator.assignment;

import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.SyncTabletsRequest;
import java.util.Map;
import java.util.Objects;

/** One call that tells one node of one table, so that a table in trouble holds up no other. */
record Sync(
    long tableId,
    long revision,
    NodeRecord node,
    SyncTabletsRequest request,
    Map<Long, Long> epochsByTablet) {
  long epochOf(long tabletId) {
    return Objects.requireNonNull(epochsByTablet.get(tabletId));
  }
}
