package dev.stoa.client.internal;

import com.google.common.collect.Lists;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.GetResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Reads rows by key, from all their tablets at once. */
final class Lookup {
  private static final int KEYS_AT_ONCE = 1024;

  private Lookup() {}

  static List<Optional<FoundRow>> get(
      Connection connection, TableHandle table, Batch keys, List<Column> columns, long snapshot) {
    List<Optional<FoundRow>> found = new ArrayList<>(keys.rows());
    for (int from = 0; from < keys.rows(); from += KEYS_AT_ONCE) {
      Batch some = keys.slice(from, Math.min(keys.rows(), from + KEYS_AT_ONCE));
      found.addAll(
          Failover.forRead(connection, snapshot)
              .retry(
                  List.of(table),
                  () ->
                      attempt(
                          connection.channels(),
                          connection.locator().routes(table, snapshot),
                          some,
                          columns,
                          snapshot)));
    }
    return found;
  }

  private static List<Optional<FoundRow>> attempt(
      Channels channels, Routes routes, Batch keys, List<Column> columns, long snapshot) {
    List<Routes.Share> shares = routes.divide(OrderedForm.encode(keys.columns(), keys.rows()));
    List<Calls.Pending<GetResponse>> calls = new ArrayList<>();
    try {
      for (Routes.Share share : shares) {
        GetRequest.Builder request =
            GetRequest.newBuilder()
                .setTabletId(share.tablet.getId())
                .setSnapshot(snapshot)
                .setKeys(BatchWire.write(share.of(keys)));
        columns.forEach(column -> request.addColumnIds(column.id()));
        calls.add(
            Calls.start(
                channels,
                routes.ownerOf(share.tablet),
                StorageNodeGrpc.getGetMethod(),
                request.build(),
                Calls.DEADLINE));
      }
      return collect(shares, calls, keys, columns);
    } catch (RuntimeException e) {
      calls.forEach(call -> call.response().cancel(true));
      throw e;
    }
  }

  private static List<Optional<FoundRow>> collect(
      List<Routes.Share> shares,
      List<Calls.Pending<GetResponse>> calls,
      Batch keys,
      List<Column> columns) {
    List<DataType> types = Lists.transform(columns, Column::type);
    List<Optional<FoundRow>> found =
        new ArrayList<>(Collections.nCopies(keys.rows(), Optional.empty()));
    for (int i = 0; i < shares.size(); i++) {
      GetResponse response = calls.get(i).await();
      if (response.getKeyPositionsCount() > 0) {
        Batch rows = BatchWire.read(response.getRows(), types);
        for (int row = 0; row < rows.rows(); row++) {
          int key = shares.get(i).rows[response.getKeyPositions(row)];
          found.set(key, Optional.of(new FoundRow(rows, row)));
        }
      }
    }
    return found;
  }
}
