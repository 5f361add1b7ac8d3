package dev.stoa.node.write;

import dev.stoa.core.error.Failure;
import dev.stoa.core.stripe.ConstantColumns;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.RowCheck;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.node.tablet.HashRange;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A mutation that suits its table, with the cells that it sets apart from the key that it seeks.
 */
final class CheckedMutation {
  /** Some columns of the mutation's rows. */
  static final class Cells {
    final int[] columnIds;
    final List<Vector> values;

    private Cells(List<Column> columns, Batch rows, Predicate<Column> wanted) {
      int[] positions =
          IntStream.range(0, columns.size())
              .filter(position -> wanted.test(columns.get(position)))
              .toArray();
      this.columnIds =
          Arrays.stream(positions).map(position -> columns.get(position).id()).toArray();
      this.values = Arrays.stream(positions).mapToObj(rows::column).toList();
    }
  }

  private final Mutation message;
  private final Schema table;
  private final List<Column> columns;
  private final Batch rows;
  private final @Nullable Keys keys;

  CheckedMutation(Mutation message, TabletState tablet, boolean hasReadSnapshot) {
    this.message = message;
    this.table = tablet.schema();
    this.columns = table.columns(message.getColumnIdsList());
    checkShape(tablet, hasReadSnapshot);
    this.rows = BatchWire.read(message.getRows(), columns.stream().map(Column::type).toList());
    boolean keyed = table.hasKey() && !byOid();
    if (!columns.isEmpty()) {
      RowCheck.require(new Schema(columns, keyed ? table.keyColumnIds() : List.of()), rows);
    }
    this.keys =
        keyed
            ? new Keys(
                new Batch(
                    table.keyColumnIds().stream()
                        .map(id -> rows.column(message.getColumnIdsList().indexOf(id)))
                        .toList(),
                    rows.rows()))
            : null;
    if (keys != null) {
      HashRange.check(tablet.entry(), keys.orderedForms());
    }
  }

  Mutation.Kind kind() {
    return message.getKind();
  }

  int rows() {
    return rows.rows();
  }

  boolean byOid() {
    return message.getOidsCount() > 0;
  }

  long oid(int row) {
    return message.getOids(row);
  }

  boolean ignoresMissing() {
    return message.getIgnoreMissing();
  }

  /** Returns null for rows named by oid, and in a table without a key. */
  @Nullable Keys keys() {
    return keys;
  }

  /** Returns what an update sets. */
  Cells updated() {
    return new Cells(columns, rows, column -> !table.keyColumnIds().contains(column.id()));
  }

  /**
   * Returns what an insert sets, with the defaults of the columns that it leaves out. Fails if one
   * of those has none and cannot be NULL.
   */
  Cells inserted() {
    Set<Column> given = Set.copyOf(columns);
    List<Column> set = new ArrayList<>(columns);
    List<Vector> values = new ArrayList<>(rows.columns());
    for (Column column : table.columns()) {
      if (given.contains(column)) {
        continue;
      }
      if (column.defaultValue() != null) {
        set.add(column);
        values.add(ConstantColumns.repeat(column.defaults(1), rows()));
      } else if (!column.nullable()) {
        throw Failure.invalidValue(
            "A new row needs a value for column '%s', which cannot be NULL.", column.name());
      }
    }
    Batch whole = new Batch(values, rows());
    if (set.size() > columns.size() && whole.valueBytes() > Limits.WRITE_BATCH_BYTES) {
      throw Failure.limitExceeded(
          "With the defaults of the columns that it leaves out, a write of %d rows is over the limit of %d MiB. Write fewer rows at once.",
          rows(), Limits.WRITE_BATCH_BYTES >> 20);
    }
    return new Cells(set, whole, column -> true);
  }

  private void checkShape(TabletState tablet, boolean hasReadSnapshot) {
    Mutation.Kind kind = kind();
    if (kind == Mutation.Kind.KIND_UNSPECIFIED || kind == Mutation.Kind.UNRECOGNIZED) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED, "There is no kind of mutation number %d.", message.getKindValue());
    }
    List<Integer> given = message.getColumnIdsList();
    if (byOid()) {
      boolean inserts = kind == Mutation.Kind.INSERT || kind == Mutation.Kind.UPSERT;
      if (inserts
          || !hasReadSnapshot
          || message.getOidsCount() != message.getRows().getRows()
          || !Collections.disjoint(given, table.keyColumnIds())) {
        throw Failure.invalidRequest(
            "Oids suit only an update or delete that has a read snapshot, one oid a row and no key column.");
      }
    } else if (!table.hasKey() && kind != Mutation.Kind.INSERT) {
      throw Failure.invalidRequest(
          "Table '%s' has no primary key by which to find a row.", tablet.tableName());
    } else if (given.isEmpty() || !given.containsAll(table.keyColumnIds())) {
      throw Failure.invalidRequest(
          "A write to table '%s' must give at least one column, and all of its key.",
          tablet.tableName());
    }
    if (kind == Mutation.Kind.UPDATE && table.keyColumnIds().containsAll(given)) {
      throw Failure.invalidRequest("An update must set a column that is not part of the key.");
    }
  }
}
