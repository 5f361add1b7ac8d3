package dev.stoa.client;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.ArrowImport;
import dev.stoa.client.internal.BadRowException;
import dev.stoa.client.internal.Change;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.api.Mutation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.jspecify.annotations.Nullable;

/**
 * Collects changes to one table in order, joining neighbours of the same kind and columns. After a
 * failure it must be discarded. Not thread-safe.
 */
final class ChangeList {
  /** What a change costs besides its values, which bounds a list of many small ones. */
  private static final int CHANGE_BYTES = 256;

  private final Table table;
  private final List<Change> sealed = new ArrayList<>();
  private long sealedBytes;

  // The change that is being added to.
  private Mutation.Kind kind = Mutation.Kind.KIND_UNSPECIFIED;
  private List<Column> columns = List.of();
  private List<VectorBuilder> cells = List.of();
  private int rows;

  ChangeList(Table table) {
    this.table = table;
  }

  /** Adds a row, given as its values by the names of their columns. */
  @CanIgnoreReturnValue
  ChangeList add(Mutation.Kind how, Map<String, ?> row) {
    if (row.isEmpty()) {
      throw Failure.invalidRequest("A row needs a value for at least one column.");
    }
    return table.withLayout(
        0,
        layout -> {
          List<Column> named = new ArrayList<>(row.size());
          for (String name : row.keySet()) {
            named.add(layout.stored(name));
          }
          return addRow(how, named, row.values());
        });
  }

  @CanIgnoreReturnValue
  ChangeList addDelete(Object[] key) {
    List<Object> values = Arrays.asList(key);
    return table.withLayout(
        0,
        layout -> {
          layout.checkKey(values, table.opened());
          return addRow(Mutation.Kind.DELETE, layout.keyColumns(), values);
        });
  }

  /** Adds a copy of Arrow rows, whose columns match the table's by name. */
  void add(Mutation.Kind how, VectorSchemaRoot root) {
    table.withLayout(0, layout -> copy(layout, how, root)).forEach(this::add);
  }

  private List<Change> copy(Layout layout, Mutation.Kind how, VectorSchemaRoot root) {
    List<Column> named =
        root.getFieldVectors().stream()
            .map(vector -> layout.stored(Objects.requireNonNullElse(vector.getName(), "")))
            .toList();
    ArrowImport source = new ArrowImport(new Schema(named, List.of()), root);
    List<Change> slices = new ArrayList<>();
    long bytes = bytes();
    for (int from = 0, to; from < root.getRowCount(); from = to) {
      to = from + Math.min(source.sliceRows(), root.getRowCount() - from);
      Change change = new Change(how, named, source.read(from, to), false);
      try {
        change.check(layout.handle());
      } catch (BadRowException e) {
        throw e.asFailure("Row " + (from + e.violation().row()) + " of the batch, column");
      }
      slices.add(change);
      bytes += change.rows().valueBytes();
      checkSize(bytes);
    }
    return slices;
  }

  /** Adds the whole row or none of it, so that it can be tried again for other columns. */
  private ChangeList addRow(Mutation.Kind how, List<Column> named, Collection<?> row) {
    continueWith(how, named);
    Iterator<?> values = row.iterator();
    try {
      for (int column = 0; column < named.size(); column++) {
        append(column, values.next());
      }
    } catch (Failure failure) {
      continueWith(Mutation.Kind.KIND_UNSPECIFIED, List.of());
      throw failure;
    }
    rows++;
    return this;
  }

  void add(Change change) {
    continueWith(change.kind(), change.columns());
    for (int column = 0; column < cells.size(); column++) {
      cells.get(column).append(change.rows().column(column), 0, change.rows().rows());
    }
    rows += change.rows().rows();
  }

  /** Returns the size: eight bytes a value, the length of strings, and a little for each change. */
  long bytes() {
    long bytes = sealedBytes;
    for (VectorBuilder column : cells) {
      bytes += column.valueBytes();
    }
    return bytes;
  }

  void checkSize() {
    checkSize(bytes());
  }

  private static void checkSize(long bytes) {
    if (bytes > Limits.WRITE_BATCH_BYTES) {
      throw Failure.limitExceeded(
          "The batch is over the limit of 64 MiB, so nothing was changed. Commit fewer rows at a time, or use a bulk load or SQL.");
    }
  }

  List<Change> build() {
    seal();
    return sealed;
  }

  private void append(int position, @Nullable Object value) {
    Column column = columns.get(position);
    try {
      if (value == null && !column.nullable()) {
        throw Failure.invalidValue("It cannot be NULL.");
      }
      Values.append(cells.get(position), value);
    } catch (Failure failure) {
      throw Failure.causedBy(
          failure, failure.code(), "Column '%s': %s", column.name(), failure.getMessage());
    }
  }

  private void continueWith(Mutation.Kind nextKind, List<Column> nextColumns) {
    if (nextKind != kind || !nextColumns.equals(columns)) {
      seal();
      kind = nextKind;
      columns = nextColumns;
      cells = new ArrayList<>(nextColumns.size());
      for (Column column : nextColumns) {
        cells.add(new VectorBuilder(column.type(), 1));
      }
      sealedBytes += CHANGE_BYTES;
    }
  }

  private void seal() {
    if (rows > 0) {
      sealedBytes = bytes();
      List<Vector> vectors = new ArrayList<>(cells.size());
      for (VectorBuilder column : cells) {
        Vector all = column.build(); // It may end with a value of a row that failed.
        vectors.add(all.size() == rows ? all : all.take(IntStream.range(0, rows).toArray(), rows));
      }
      sealed.add(new Change(kind, columns, new Batch(vectors, rows), false));
      rows = 0;
    }
  }
}
