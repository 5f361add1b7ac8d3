package dev.stoa.node.evolution;

import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.exchange.Outbox;
import dev.stoa.node.exchange.Partitioning;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * Chooses the first row of each distinct key, and has each column's {@link Filtering} keep the
 * value there. On the way it counts each key's rows, and checks that they agree. One thread.
 */
final class Distinction {
  /** Keeps every array far from its limit. */
  private static final long MAX_BYTES = 512 << 20;

  /** A key's count, and its place in a sort. */
  private static final int BYTES_PER_KEY = 24;

  private static final long SLICE_BYTES = 4 << 20;

  private final Dependency dependency;
  private final KeyNumbers keys;
  private final List<Filtering> columns;
  private long[] counts = {};
  private int[] firstRows = {};

  Distinction(Dependency dependency) {
    this.dependency = dependency;
    this.keys =
        new KeyNumbers(dependency.schema().keyColumns().stream().map(Column::type).toList());
    this.columns = dependency.schema().types().stream().map(Filtering::new).toList();
  }

  int size() {
    return keys.size();
  }

  /** Returns whether it has outgrown some memory. One key alone never has. */
  boolean exceeds(long bytes) {
    long heapBytes = keys.heapBytes() + (long) BYTES_PER_KEY * size();
    for (Filtering column : columns) {
      heapBytes += column.heapBytes();
    }
    return size() > 1 && heapBytes > Math.min(bytes, MAX_BYTES);
  }

  /**
   * Takes a page of the table. It asks for one column after another, so a claim that is false costs
   * few.
   */
  void addPage(Batch pageKeys, IntFunction<Vector> page) {
    int[] numbers = add(pageKeys, page);
    if (dependency.isCounted()) {
      for (int row = 0; row < pageKeys.rows(); row++) {
        counts[numbers[row]]++;
      }
    }
  }

  /** Takes rows that another distinction has given. */
  void addDistinct(Batch rows) {
    int[] numbers = add(dependency.keys(rows::column), rows::column);
    if (dependency.isCounted()) {
      IntegerVector weights = (IntegerVector) rows.column(columns.size());
      for (int row = 0; row < rows.rows(); row++) {
        counts[numbers[row]] += weights.get(row);
      }
    }
  }

  KeyNumbers.Finder finder() {
    return keys.finder();
  }

  /** Returns how many rows had a key, if they are counted or unique. */
  long count(int number) {
    return dependency.isCounted() ? counts[number] : 1;
  }

  /** Leaves a row for each key in the partition of that key. */
  void sendTo(Outbox outbox, Partitioning partitioning) {
    int step = sliceRows() * Math.min(partitioning.size(), 4);
    for (int from = 0; from < size(); from += step) {
      int[][] positions =
          partitioning.split(keys(IntStream.range(from, Math.min(size(), from + step)).toArray()));
      for (int partition = 0; partition < positions.length; partition++) {
        int[] numbers = positions[partition];
        for (int i = 0; i < numbers.length; i++) {
          numbers[i] += from;
        }
        outbox.add(partition, rows(numbers));
      }
    }
  }

  /** Gives a row for each key, in the order of the keys. */
  void forEachSorted(Consumer<Batch> reader) {
    int[] order = BytesSort.order(sortKeys());
    for (int from = 0, step = sliceRows(); from < order.length; from += step) {
      reader.accept(rows(Arrays.copyOfRange(order, from, Math.min(order.length, from + step))));
    }
  }

  /** A lone key of strings, which is never NULL, orders as its ordered form would. */
  private BytesVector sortKeys() {
    List<Column> key = dependency.schema().keyColumns();
    return key.size() == 1 && key.get(0).type().storage() == DataType.Storage.BYTES
        ? (BytesVector) columns.get(dependency.keyPositions().get(0)).all()
        : OrderedForm.encode(keys(IntStream.range(0, size()).toArray()).columns(), size());
  }

  private int[] add(Batch pageKeys, IntFunction<Vector> page) {
    int known = size();
    int[] numbers = keys.add(pageKeys);
    int fresh = size() - known;
    if (firstRows.length < fresh + 1) {
      firstRows = new int[pageKeys.rows() + 1];
    }
    // Each row is stored, and only the first of the next key is kept.
    for (int row = 0, found = 0; found < fresh; row++) {
      firstRows[found] = row;
      found += numbers[row] == known + found ? 1 : 0;
    }
    if (dependency.isUnique() && fresh < pageKeys.rows()) {
      int row = 0;
      while (numbers[row] == known + row) {
        row++;
      }
      throw dependency.repeated(pageKeys, row);
    }
    if (dependency.isCounted() && counts.length < size()) {
      counts = Arrays.copyOf(counts, Math.max(size(), 2 * counts.length));
    }
    for (int position = 0; position < columns.size(); position++) {
      Filtering column = columns.get(position);
      int keyIndex = dependency.keyPositions().indexOf(position);
      if (keyIndex >= 0) {
        column.keep(pageKeys.column(keyIndex), firstRows, fresh);
      } else if (!dependency.isRefuted(position)) {
        Vector values = page.apply(position);
        column.keep(values, firstRows, fresh);
        int row = fresh == pageKeys.rows() ? -1 : column.firstMismatch(values, numbers);
        if (row >= 0) {
          dependency.refute(
              pageKeys, position, values, row, column.take(new int[] {numbers[row]}, 1));
        }
      }
    }
    return numbers;
  }

  private Batch keys(int[] numbers) {
    return dependency.keys(position -> columns.get(position).take(numbers, numbers.length));
  }

  private Batch rows(int[] numbers) {
    List<Vector> values = new ArrayList<>();
    for (int position = 0; position < columns.size(); position++) {
      values.add(
          dependency.isRefuted(position)
              ? PageDecoder.allNull(
                  dependency.schema().columns().get(position).type(), numbers.length)
              : columns.get(position).take(numbers, numbers.length));
    }
    if (dependency.isCounted()) {
      long[] taken = new long[numbers.length];
      Arrays.setAll(taken, i -> counts[numbers[i]]);
      values.add(LongVector.of(taken, taken.length, null));
    }
    return new Batch(values, numbers.length);
  }

  private long valueBytes() {
    long bytes = 0;
    for (Filtering column : columns) {
      bytes += column.valueBytes();
    }
    return bytes;
  }

  private int sliceRows() {
    return (int) Math.min(PageGroup.MAX_ROWS, 1 + SLICE_BYTES * size() / (1 + valueBytes()));
  }
}
