package dev.stoa.core.vector;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Some rows, as one vector for each column. A batch may have rows and no columns. */
public record Batch(List<Vector> columns, int rows) {
  public Batch {
    columns = List.copyOf(columns);
    for (Vector column : columns) {
      if (column.size() != rows) {
        throw new IllegalArgumentException(
            "A batch of " + rows + " rows has a column of " + column.size());
      }
    }
  }

  public Vector column(int position) {
    return columns.get(position);
  }

  /** Copies the first {@code count} of {@code positions} into a new batch. */
  public Batch take(int[] positions, int count) {
    List<Vector> taken = new ArrayList<>(columns.size());
    for (Vector column : columns) {
      taken.add(column.take(positions, count));
    }
    return new Batch(taken, count);
  }

  /** As {@link #take}, but strings that are codes stay codes of the same dictionary. */
  public Batch select(int[] positions, int count) {
    List<Vector> selected = new ArrayList<>(columns.size());
    for (Vector column : columns) {
      selected.add(
          column instanceof DictionaryVector strings
              ? new DictionaryVector(strings.codes().take(positions, count), strings.dictionary())
              : column.take(positions, count));
    }
    return new Batch(selected, count);
  }

  /** Returns the rows from {@code from} up to but not including {@code to}. */
  public Batch slice(int from, int to) {
    return from == 0 && to == rows ? this : take(IntStream.range(from, to).toArray(), to - from);
  }

  /** Returns the size of the values: eight bytes a cell, plus the length of strings. */
  public long valueBytes() {
    long bytes = 8L * rows * columns.size();
    for (Vector column : columns) {
      bytes += column instanceof BytesVector strings ? strings.totalLength() : 0;
    }
    return bytes;
  }

  /** Cuts the rows into batches, none empty, of at most {@code maxBytes} or else one row. */
  public List<Batch> split(long maxBytes) {
    if (valueBytes() <= maxBytes) {
      return rows == 0 ? List.of() : List.of(this);
    }
    List<Batch> parts = new ArrayList<>();
    int start = 0;
    long bytes = 0;
    for (int row = 0; row < rows; row++) {
      long rowBytes = 0;
      for (Vector column : columns) {
        rowBytes += 8 + (column instanceof BytesVector strings ? strings.length(row) : 0);
      }
      if (row > start && bytes + rowBytes > maxBytes) {
        parts.add(slice(start, row));
        start = row;
        bytes = 0;
      }
      bytes += rowBytes;
    }
    parts.add(slice(start, rows));
    return parts;
  }

  public long heapBytes() {
    long bytes = 0;
    for (Vector column : columns) {
      bytes += column.heapBytes();
    }
    return bytes;
  }
}
