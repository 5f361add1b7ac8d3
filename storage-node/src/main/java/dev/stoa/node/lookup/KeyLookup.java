package dev.stoa.node.lookup;

import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.KeyIndexReader;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/** Finds a tablet's rows by key. Thread-safe. */
public final class KeyLookup {
  /** The rows that exist, and for each the position of its key in the request, ascending. */
  public record Found(Batch rows, List<Integer> keyPositions) {}

  private static final long MAX_RESULT_BYTES = Limits.WRITE_BATCH_BYTES;

  /** What a row costs beside its values: its key's position, here and in a response. */
  private static final int ROW_BYTES = 16;

  private final FileStore store;
  private final PageCache cache;

  public KeyLookup(FileStore store, PageCache cache) {
    this.store = store;
    this.cache = cache;
  }

  /**
   * Returns some columns of the rows that have these keys. A key that is asked for twice is
   * answered twice, and one that holds a NULL matches nothing. Fails with LIMIT_EXCEEDED past 64
   * MiB of rows.
   *
   * @param keys the key's columns, in key order
   */
  public Found get(Manifest manifest, Schema schema, Batch keys, List<Integer> columnIds) {
    List<Column> keyColumns = schema.keyColumns();
    if (keyColumns.isEmpty()) {
      throw Failure.invalidRequest("The table has no primary key to look up. Scan it instead.");
    }
    if (keys.columns().size() != keyColumns.size()) {
      throw Failure.invalidRequest(
          "The table's key has %d columns, not %d.", keyColumns.size(), keys.columns().size());
    }
    Keys wanted = new Keys(keys);
    Result result = new Result(columns(schema, columnIds));
    BitSet found = new BitSet();
    ReadCounters counters = new ReadCounters();
    for (Stripe stripe : manifest.getStripesList()) {
      int row = found.nextClearBit(0);
      while (row < wanted.size() && !wanted.isWithin(row, stripe.getKeyIndex())) {
        row = found.nextClearBit(row + 1);
      }
      if (row >= wanted.size()) {
        continue;
      }
      StripeReader reader = new StripeReader(store, cache, stripe, counters);
      KeyIndexReader index = new KeyIndexReader(reader, keyColumns);
      for (; row < wanted.size(); row = found.nextClearBit(row + 1)) {
        int position = index.find(wanted, row);
        if (position >= 0) {
          found.set(row);
          result.add(row, reader, position);
        }
      }
    }
    return result.inKeyOrder();
  }

  private static List<Column> columns(Schema schema, List<Integer> columnIds) {
    if (columnIds.size() > Limits.COLUMNS) {
      throw Failure.limitExceeded(
          "A lookup may return at most %d columns, not %d.", Limits.COLUMNS, columnIds.size());
    }
    List<Column> columns = new ArrayList<>(columnIds.size());
    for (int id : columnIds) {
      int position = schema.positionOf(id);
      if (position < 0) {
        throw Failure.invalidRequest("The table has no column with id %d.", id);
      }
      columns.add(schema.columns().get(position));
    }
    return columns;
  }

  /** The rows found so far, in the order of their stripes. */
  private static final class Result {
    private final List<Column> columns;
    private final List<VectorBuilder> values;
    private final IntArrayList keyPositions = new IntArrayList();
    private long bytes;

    Result(List<Column> columns) {
      this.columns = columns;
      this.values = columns.stream().map(column -> new VectorBuilder(column.type(), 1)).toList();
    }

    void add(int keyPosition, StripeReader stripe, int position) {
      int page = stripe.pageOf(position);
      int row = position - stripe.firstRow(page);
      count(ROW_BYTES);
      for (int i = 0; i < columns.size(); i++) {
        Vector stored = stripe.page(columns.get(i).id(), columns.get(i).type(), page);
        count(cellBytes(columns.get(i).type(), stored, row));
        values.get(i).append(stored, row);
      }
      keyPositions.add(keyPosition);
    }

    Found inKeyOrder() {
      int rows = keyPositions.size();
      int[] order = IntStream.range(0, rows).toArray();
      IntArrays.mergeSort(
          order, (left, right) -> keyPositions.getInt(left) - keyPositions.getInt(right));
      Batch batch = new Batch(values.stream().map(VectorBuilder::build).toList(), rows);
      return new Found(
          batch.take(order, rows), Arrays.stream(order).mapToObj(keyPositions::getInt).toList());
    }

    private static long cellBytes(DataType type, Vector stored, int row) {
      if (stored instanceof BytesVector strings && !strings.isNull(row)) {
        return Integer.BYTES + (long) strings.length(row);
      }
      return type.isWide() ? 3 * Long.BYTES : Long.BYTES;
    }

    private void count(long more) {
      bytes += more;
      if (bytes > MAX_RESULT_BYTES) {
        throw Failure.limitExceeded(
            "The rows of one lookup pass the limit of %d MiB. Ask for fewer keys or columns at a time.",
            MAX_RESULT_BYTES >> 20);
      }
    }
  }
}
