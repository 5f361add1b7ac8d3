package dev.stoa.client.internal;

import com.google.common.collect.Iterables;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.Commit;
import dev.stoa.proto.api.ListCommitsRequest;
import dev.stoa.proto.api.ListCommitsResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TabletRoute;
import java.util.Comparator;
import java.util.List;
import java.util.TreeMap;

/** Joins the commit lists of a table's tablets, retired ones too. */
final class Commits {
  private static final int MAX_COMMITS = 10_000;

  private Commits() {}

  static List<Commit> latest(Connection connection, TableHandle table, int limit) {
    if (limit < 1 || limit > MAX_COMMITS) {
      throw Failure.invalidRequest("The limit must be from 1 to %d, not %d.", MAX_COMMITS, limit);
    }
    TreeMap<Long, Commit> commits = new TreeMap<>(Comparator.reverseOrder());
    for (ListCommitsResponse tablet :
        Failover.forRead(connection, 0)
            .retry(List.of(table), () -> list(connection, table, limit))) {
      tablet
          .getCommitsList()
          .forEach(commit -> commits.merge(commit.getOptime(), commit, Commits::join));
    }
    return commits.values().stream().limit(limit).toList();
  }

  private static List<ListCommitsResponse> list(
      Connection connection, TableHandle table, int limit) {
    Routes routes = table.routing();
    List<TabletRoute> retired = List.of();
    if (routes.since() != 0) { // A table that still has its first tablets needs no leader for this.
      TableDescription whole = connection.locator().describeWithRetired(table);
      routes = new Routes(whole);
      retired = whole.getRetiredTabletsList();
    }
    long snapshot = Owners.latestTime(connection, routes.tabletsByOwner());
    return Owners.askEach(
        connection,
        routes,
        Iterables.concat(routes.tablets(), retired),
        StorageNodeGrpc.getListCommitsMethod(),
        tablet ->
            ListCommitsRequest.newBuilder()
                .setTabletId(tablet.getId())
                .setSnapshot(tablet.getRetired() == 0 ? snapshot : tablet.getRetired() - 1)
                .setLimit(limit)
                .build());
  }

  private static Commit join(Commit one, Commit other) {
    return one.toBuilder()
        .setInserted(one.getInserted() + other.getInserted())
        .setUpdated(one.getUpdated() + other.getUpdated())
        .setDeleted(one.getDeleted() + other.getDeleted())
        .build();
  }
}
