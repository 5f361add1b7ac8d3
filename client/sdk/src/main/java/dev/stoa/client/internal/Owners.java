package dev.stoa.client.internal;

import dev.stoa.proto.api.ReadClockRequest;
import dev.stoa.proto.api.ReadClockResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TabletRoute;
import io.grpc.MethodDescriptor;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Calls that go to the owners of many tablets at once. */
final class Owners {
  private Owners() {}

  /** Returns a time at which some tables hold every commit acknowledged before the call. */
  static long snapshot(Connection connection, Collection<TableHandle> tables) {
    return new Failover(connection)
        .retry(
            tables,
            () -> {
              Map<String, List<Long>> tablets = new HashMap<>();
              for (TableHandle table : tables) {
                table
                    .routing()
                    .tabletsByOwner()
                    .forEach(
                        (node, ids) ->
                            tablets.computeIfAbsent(node, unused -> new ArrayList<>()).addAll(ids));
              }
              return latestTime(connection, tablets);
            });
  }

  /** As {@link #snapshot}, in one attempt, which fails if a tablet has moved or retired. */
  static long latestTime(Connection connection, Map<String, List<Long>> tabletsByOwner) {
    List<Calls.Pending<ReadClockResponse>> clocks = new ArrayList<>(tabletsByOwner.size());
    long latest = 0;
    try {
      tabletsByOwner.forEach(
          (node, ids) ->
              clocks.add(
                  Calls.start(
                      connection.channels(),
                      node,
                      StorageNodeGrpc.getReadClockMethod(),
                      ReadClockRequest.newBuilder().addAllTabletIds(ids).build(),
                      Calls.DEADLINE)));
      for (Calls.Pending<ReadClockResponse> clock : clocks) {
        latest = Math.max(latest, clock.await().getOptime());
      }
    } finally {
      clocks.forEach(clock -> clock.response().cancel(true));
    }
    connection.observe(latest);
    return latest;
  }

  /** Makes one call for each tablet, and returns the answers in their order. */
  static <Q, R> List<R> askEach(
      Connection connection,
      Routes routes,
      Iterable<TabletRoute> tablets,
      MethodDescriptor<Q, R> method,
      Function<TabletRoute, Q> request) {
    List<Calls.Pending<R>> calls = new ArrayList<>();
    for (TabletRoute tablet : tablets) {
      calls.add(
          Calls.start(
              connection.channels(),
              routes.ownerOf(tablet),
              method,
              request.apply(tablet),
              Calls.DEADLINE));
    }
    return calls.stream().map(Calls.Pending::await).toList();
  }
}
