package dev.stoa.node.evolution;

import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.format.Stripe;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.roaringbitmap.RoaringBitmap;

/** Which columns of a merge's inputs are compared, and where the others go. Immutable. */
final class Join {
  private final Schema output;
  private final List<Side> sides;

  Join(Schema first, Schema second, Schema output, List<String> on) {
    this.output = output;
    this.sides = List.of(new Side(first, on), new Side(second, on));
  }

  Schema output() {
    return output;
  }

  /** Returns the input at a position. */
  Side side(int table) {
    return sides.get(table);
  }

  List<DataType> keyTypes() {
    return types(side(0).keys);
  }

  /** Returns the join columns with which some rows begin. */
  Batch keysOf(Batch rows) {
    return new Batch(rows.columns().subList(0, side(0).keys.size()), rows.rows());
  }

  /** Returns a row's join key as messages show it. */
  String describe(Batch rows, int row) {
    return KeyFailures.describe(side(0).keys, keysOf(rows), row);
  }

  static List<DataType> types(List<Column> columns) {
    return columns.stream().map(Column::type).toList();
  }

  /** Reads some columns of one page, and reads ahead among the wanted pages. */
  static Batch read(StripeReader stripe, List<Column> columns, int page, BitSet wanted) {
    return new Batch(
        columns.stream()
            .map(column -> stripe.page(column.id(), column.type(), page, wanted))
            .toList(),
        stripe.pageRows(page));
  }

  /** Returns a stripe in which just some positions, at least one, are live. */
  static Stripe only(Stripe stripe, RoaringBitmap positions) {
    return positions.getCardinality() == Stripes.rows(stripe)
        ? stripe.toBuilder().clearLiveRows().build()
        : stripe.toBuilder().setLiveRows(Stripes.serialize(positions.clone())).build();
  }

  /** One input. */
  final class Side {
    private final Schema schema;
    private final List<Column> keys;
    private final List<Column> values;
    private final Map<Integer, Integer> outputIds = new HashMap<>();

    private Side(Schema schema, List<String> on) {
      Map<String, Integer> byName =
          output.columns().stream()
              .collect(Collectors.toMap(column -> Names.fold(column.name()), Column::id));
      schema
          .columns()
          .forEach(
              column ->
                  outputIds.put(
                      column.id(), Objects.requireNonNull(byName.get(Names.fold(column.name())))));
      this.schema = schema;
      this.keys =
          on.stream()
              .map(
                  name ->
                      output.find(name).orElseThrow().withId(schema.find(name).orElseThrow().id()))
              .toList();
      this.values =
          schema.columns().stream()
              .filter(column -> keys.stream().noneMatch(key -> key.id() == column.id()))
              .toList();
    }

    Schema schema() {
      return schema;
    }

    /** Returns the join columns, with the input's ids and the output's types. */
    List<Column> keys() {
      return keys;
    }

    /** Returns the other columns. */
    List<Column> values() {
      return values;
    }

    /** Returns the join columns and then the others, which is the order in which rows travel. */
    List<Column> columns() {
      return Stream.concat(keys.stream(), values.stream()).toList();
    }

    /** Returns the id that a column has in the output, or zero for one that has been dropped. */
    int outputId(int columnId) {
      return outputIds.getOrDefault(columnId, 0);
    }

    List<Integer> keyIds() {
      return keys.stream().map(Column::id).toList();
    }

    List<Integer> columnIds() {
      return schema.columns().stream().map(Column::id).toList();
    }
  }
}
