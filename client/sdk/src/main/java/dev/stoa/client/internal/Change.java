package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.RowCheck;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.Mutation;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The same kind of change to some rows, made in order. Immutable. */
public final class Change {
  /** Where a scan found each row. */
  record Addresses(IntegerVector tabletIds, IntegerVector oids) {}

  private final Mutation.Kind kind;
  private final List<Column> columns;
  private final Batch rows;
  private final boolean ignoreMissing;
  private final @Nullable Addresses addresses;

  /**
   * Names rows by key.
   *
   * @param columns those of {@code rows}, in any order, with all of the table's key among them
   * @param ignoreMissing whether an update or delete skips a key that does not exist, or fails
   */
  public Change(Mutation.Kind kind, List<Column> columns, Batch rows, boolean ignoreMissing) {
    this(kind, columns, rows, ignoreMissing, null);
  }

  private Change(
      Mutation.Kind kind,
      List<Column> columns,
      Batch rows,
      boolean ignoreMissing,
      @Nullable Addresses addresses) {
    if (columns.size() != rows.columns().size()) {
      throw new IllegalArgumentException(
          "A change names " + columns.size() + " columns and has " + rows.columns().size());
    }
    this.kind = kind;
    this.columns = List.copyOf(columns);
    this.rows = rows;
    this.ignoreMissing = ignoreMissing;
    this.addresses = addresses;
  }

  /**
   * Names the rows of an update or delete by where a scan at the write's read snapshot found them.
   * The columns are those to set, so none for a delete.
   */
  public static Change byAddress(
      Mutation.Kind kind, List<Column> columns, Batch rows, Vector tabletIds, Vector oids) {
    if (tabletIds.size() != rows.rows() || oids.size() != rows.rows()) {
      throw new IllegalArgumentException("A change needs one address for each of its rows");
    }
    return new Change(
        kind, columns, rows, false, new Addresses((IntegerVector) tabletIds, (IntegerVector) oids));
  }

  /** Reverses {@link #toMessage}, for rows that are not named by address. */
  static Change of(Mutation message, Schema table) {
    List<Column> columns = table.columns(message.getColumnIdsList());
    return new Change(
        message.getKind(),
        columns,
        BatchWire.read(message.getRows(), columns.stream().map(Column::type).toList()),
        message.getIgnoreMissing());
  }

  private boolean suits(Schema schema) {
    for (Column column : columns) {
      int position = schema.positionOf(column.id());
      if (position < 0 || !schema.columns().get(position).equals(column)) {
        return false;
      }
    }
    return true;
  }

  /**
   * Returns a change by key as it would have been given for a table's schema: by the names of its
   * columns. Fails if a name is gone, or a value does not fit its column's new type.
   */
  public Change under(TableHandle table) {
    if (suits(table.schema())) {
      return this;
    }
    List<Column> targets = new ArrayList<>();
    List<Vector> values = new ArrayList<>();
    for (Column column : columns) {
      // A delete's key may have come without names.
      Optional<Column> found =
          kind == Mutation.Kind.DELETE
              ? table.schema().successorOf(column)
              : table.schema().find(column.name());
      Column target =
          found.orElseThrow(
              () ->
                  Failure.invalidRequest(
                      "Table '%s' no longer has a column '%s'. Its columns are %s.",
                      table.name(),
                      column.name(),
                      table.schema().columns().stream().limit(50).map(Column::name).toList()));
      values.add(convert(rows.column(targets.size()), column.type(), target));
      targets.add(target);
    }
    return new Change(kind, targets, new Batch(values, rows.rows()), ignoreMissing);
  }

  private static Vector convert(Vector values, DataType from, Column to) {
    if (from.equals(to.type())) {
      return values;
    }
    VectorBuilder converted = new VectorBuilder(to.type(), values.size());
    try {
      for (int row = 0; row < values.size(); row++) {
        Values.append(converted, Values.get(from, values, row));
      }
    } catch (Failure failure) {
      throw Failure.causedBy(
          failure,
          failure.code(),
          "Column '%s' is now a %s: %s",
          to.name(),
          to.type(),
          failure.getMessage());
    }
    return converted.build();
  }

  public Mutation.Kind kind() {
    return kind;
  }

  public List<Column> columns() {
    return columns;
  }

  public Batch rows() {
    return rows;
  }

  @Nullable Addresses addresses() {
    return addresses;
  }

  /**
   * Fails if a table could never take the change.
   *
   * @throws BadRowException for a value that it cannot store
   */
  public void check(TableHandle table) {
    Schema schema = table.schema();
    List<Integer> key = addresses == null ? schema.keyColumnIds() : List.of();
    if (addresses == null && key.isEmpty() && kind != Mutation.Kind.INSERT) {
      throw Failure.invalidRequest(
          "Table '%s' has no primary key by which to find a row. Use SQL.", table.name());
    }
    for (int id : key) {
      if (positionOf(id) < 0) {
        throw Failure.invalidRequest(
            "A write to table '%s' needs a value for '%s', which is part of its key.",
            table.name(), schema.columns().get(schema.positionOf(id)).name());
      }
    }
    if (!columns.isEmpty()) {
      Schema given = new Schema(columns, key);
      Optional<RowCheck.Violation> violation = RowCheck.firstViolation(given, rows);
      if (violation.isPresent()) {
        throw new BadRowException(given, violation.get());
      }
    }
  }

  /** Returns the ordered form of each row's key. */
  BytesVector keys(Schema table) {
    List<Vector> key = new ArrayList<>(table.keyColumnIds().size());
    for (int id : table.keyColumnIds()) {
      key.add(rows.column(positionOf(id)));
    }
    return OrderedForm.encode(key, rows.rows());
  }

  /** Returns the rows with their oids, if they have any, as a last column that is cut with them. */
  Batch rowsAndOids() {
    if (addresses == null) {
      return rows;
    }
    List<Vector> all = new ArrayList<>(rows.columns());
    all.add(addresses.oids());
    return new Batch(all, rows.rows());
  }

  /** Returns the message for some of {@link #rowsAndOids}. */
  Mutation toMessage(Batch some) {
    Mutation.Builder message = Mutation.newBuilder().setKind(kind).setIgnoreMissing(ignoreMissing);
    for (Column column : columns) {
      message.addColumnIds(column.id());
    }
    if (addresses == null) {
      return message.setRows(BatchWire.write(some)).build();
    }
    IntegerVector oids = (IntegerVector) some.column(columns.size());
    for (int row = 0; row < some.rows(); row++) {
      message.addOids(oids.get(row));
    }
    Batch cells = new Batch(some.columns().subList(0, columns.size()), some.rows());
    return message.setRows(BatchWire.write(cells)).build();
  }

  private int positionOf(int columnId) {
    for (int position = 0; position < columns.size(); position++) {
      if (columns.get(position).id() == columnId) {
        return position;
      }
    }
    return -1;
  }
}
