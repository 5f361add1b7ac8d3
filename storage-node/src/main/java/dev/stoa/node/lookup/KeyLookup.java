package dev.stoa.node.lookup;

import com.google.common.collect.Lists;
import dev.stoa.core.error.Failure;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.node.snapshot.RowReader;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.GetResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;

/** Reads a snapshot's rows by key. */
public final class KeyLookup {
  /** The rows that exist, and for each the position of its key in the request, ascending. */
  public record Found(Batch rows, List<Integer> keyPositions) {}

  private static final long MAX_RESULT_BYTES = Limits.WRITE_BATCH_BYTES;

  /** What a row costs beside its values: its key's position, here and in a response. */
  private static final int ROW_BYTES = 16;

  /** The most by which a wide decimal is longer in a response than a builder counts it. */
  private static final int WIDE_EXTRA_BYTES = 16;

  private KeyLookup() {}

  /** Answers a client's request, if {@code allowance} does not refuse the bytes of its strings. */
  public static GetResponse answer(Tablets tablets, GetRequest request, LongConsumer allowance) {
    long time = tablets.snapshot(request.getSnapshot(), List.of(request.getTabletId()));
    try (TabletSnapshot snapshot = tablets.get(request.getTabletId()).snapshot(time)) {
      Batch keys =
          BatchWire.read(
              request.getKeys(), Lists.transform(snapshot.schema().keyColumns(), Column::type));
      Found found = get(snapshot, keys, request.getColumnIdsList(), allowance);
      return GetResponse.newBuilder()
          .setRows(BatchWire.write(found.rows()))
          .addAllKeyPositions(found.keyPositions())
          .build();
    }
  }

  /**
   * Returns some columns of the rows that have these keys. A key that is asked for twice is
   * answered twice, and one that holds a NULL matches nothing. Fails with LIMIT_EXCEEDED past 64
   * MiB of rows.
   *
   * @param keys the key's columns, in key order
   */
  public static Found get(TabletSnapshot snapshot, Batch keys, List<Integer> columnIds) {
    return get(snapshot, keys, columnIds, bytes -> {});
  }

  private static Found get(
      TabletSnapshot snapshot, Batch keys, List<Integer> columnIds, LongConsumer allowance) {
    Schema schema = snapshot.schema();
    if (!schema.hasKey()) {
      throw Failure.invalidRequest("The table has no primary key to look up. Scan it instead.");
    }
    if (keys.columns().size() != schema.keyColumnIds().size()) {
      throw Failure.invalidRequest(
          "The table's key has %d columns, not %d.",
          schema.keyColumnIds().size(), keys.columns().size());
    }
    List<Column> columns = schema.columns(columnIds);
    List<VectorBuilder> values = new ArrayList<>(columns.size());
    for (Column column : columns) {
      VectorBuilder builder = new VectorBuilder(column.type(), 1);
      builder.beforeGrowing(allowance);
      values.add(builder);
    }
    List<Integer> positions = new ArrayList<>();
    Keys wanted = new Keys(keys);
    RowReader reader = new RowReader(snapshot);
    for (int row = 0; row < wanted.size(); row++) {
      long oid = reader.find(wanted, row, candidate -> {});
      if (oid != RowReader.NO_ROW) {
        reader.seek(oid);
        positions.add(row);
        readRow(reader, columns, values, positions.size());
      }
    }
    return new Found(
        new Batch(Lists.transform(values, VectorBuilder::build), positions.size()), positions);
  }

  private static void readRow(
      RowReader reader, List<Column> columns, List<VectorBuilder> values, long rows) {
    long bytes = rows * ROW_BYTES;
    for (int column = 0; column < columns.size(); column++) {
      VectorBuilder out = values.get(column);
      reader.read(columns.get(column), out);
      bytes += out.valueBytes() + (out.type().isWide() ? rows * WIDE_EXTRA_BYTES : 0);
      if (bytes > MAX_RESULT_BYTES) {
        throw Failure.limitExceeded(
            "The rows of one lookup pass the limit of %d MiB. Ask for fewer keys or columns at a time.",
            MAX_RESULT_BYTES >> 20);
      }
    }
  }
}
