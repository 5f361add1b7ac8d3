package dev.stoa.client;

import dev.stoa.client.internal.Connection;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.TableExpression;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/**
 * Describes one change to the structure of tables. The nodes make it on stored columns, and share
 * every chunk that it leaves alone. It commits whole or not at all, and reads and writes go on
 * meanwhile. Names and types are checked when it starts. Immutable.
 *
 * <pre>{@code
 * stoa.evolve(
 *     Evolution.decompose(
 *             "staff",
 *             "skills", List.of("employee", "skill"),
 *             "addresses", List.of("employee", "address"))
 *         .dropSource());
 * }</pre>
 *
 * @see StoaClient#evolve
 */
public final class Evolution {
  /** Fills in the request, which for an expression needs the table's present columns. */
  private final BiConsumer<Connection, dev.stoa.proto.api.Evolution.Builder> writer;

  private Evolution(BiConsumer<Connection, dev.stoa.proto.api.Evolution.Builder> writer) {
    this.writer = writer;
  }

  /** Makes a table that has another's rows, and shares all its chunks. */
  public static Evolution copy(String table, String output) {
    return of(request -> request.getCopyBuilder().setTable(table).setOutput(output));
  }

  /** Makes one table of two or more that have the same columns and key. No key may repeat. */
  public static Evolution union(List<String> tables, String output) {
    return of(request -> request.getUnionBuilder().addAllTables(tables).setOutput(output));
  }

  /** Makes a table of the rows for which a condition is true, and another of the rest. */
  public static Evolution partition(String table, Expr condition, String matching, String rest) {
    return of(request ->
            request.getPartitionBuilder().setTable(table).setMatching(matching).setRest(rest))
        .then(
            (connection, request) ->
                request.getPartitionBuilder().setCondition(bind(connection, table, condition)));
  }

  /**
   * Makes two tables that between them have all of a table's columns. The columns that they have in
   * common must be without NULL, and determine the rest of one of them. That one gets a row for
   * each of their values, and them as its key; the other keeps every row.
   */
  public static Evolution decompose(
      String table,
      String first,
      List<String> firstColumns,
      String second,
      List<String> secondColumns) {
    return of(
        request -> {
          var decompose = request.getDecomposeBuilder().setTable(table);
          decompose.getFirstBuilder().setOutput(first).addAllColumns(firstColumns);
          decompose.getSecondBuilder().setOutput(second).addAllColumns(secondColumns);
        });
  }

  /**
   * Makes the inner join of two tables, with the first one's columns and then the second's others.
   *
   * @param on the columns that must be equal; if none, all that both tables have
   */
  public static Evolution merge(String first, String second, String output, String... on) {
    return of(
        request ->
            request
                .getMergeBuilder()
                .setFirst(first)
                .setSecond(second)
                .setOutput(output)
                .addAllOn(List.of(on)));
  }

  /** Adds a column. The rows that exist get its default, or else NULL. */
  public static Evolution addColumn(String table, Column column) {
    return of(
        request ->
            request
                .getAddColumnBuilder()
                .setTable(table)
                .setColumn(SchemaWire.write(column.stored())));
  }

  /** Adds a column, and computes it once for the rows that exist. */
  public static Evolution addColumn(String table, Column column, Expr value) {
    return addColumn(table, column)
        .then(
            (connection, request) ->
                request.getAddColumnBuilder().setExpression(bind(connection, table, value)));
  }

  /** Removes a column that is not part of the key. */
  public static Evolution dropColumn(String table, String column) {
    return of(request -> request.getDropColumnBuilder().setTable(table).setColumn(column));
  }

  /** Gives a column another name. */
  public static Evolution renameColumn(String table, String column, String newName) {
    return of(
        request ->
            request.getRenameColumnBuilder().setTable(table).setColumn(column).setNewName(newName));
  }

  /** Converts a column. It fails, and names the value, if the new type cannot hold one exactly. */
  public static Evolution alterColumnType(String table, String column, ColumnType type) {
    return of(
        request ->
            request
                .getAlterColumnTypeBuilder()
                .setTable(table)
                .setColumn(column)
                .setType(SchemaWire.write(type.dataType())));
  }

  /** Gives a table another key, which no row may repeat or lack. */
  public static Evolution alterPrimaryKey(String table, String... columns) {
    return of(
        request ->
            request.getAlterPrimaryKeyBuilder().setTable(table).addAllColumns(List.of(columns)));
  }

  /**
   * Returns this union, partition, decomposition or merge such that its inputs go in the same
   * commit. The outputs then have every acknowledged write, and one may take an input's name.
   * Otherwise the inputs stay, and the outputs have one snapshot of them.
   */
  public Evolution dropSource() {
    return then((connection, request) -> request.setDropSource(true));
  }

  dev.stoa.proto.api.Evolution message(Connection connection) {
    dev.stoa.proto.api.Evolution.Builder request = dev.stoa.proto.api.Evolution.newBuilder();
    writer.accept(connection, request);
    return request.build();
  }

  private static Evolution of(Consumer<dev.stoa.proto.api.Evolution.Builder> fill) {
    dev.stoa.proto.api.Evolution.Builder fixed = dev.stoa.proto.api.Evolution.newBuilder();
    Errors.run(() -> fill.accept(fixed));
    dev.stoa.proto.api.Evolution message = fixed.build();
    return new Evolution((connection, request) -> request.mergeFrom(message));
  }

  private Evolution then(BiConsumer<Connection, dev.stoa.proto.api.Evolution.Builder> more) {
    return new Evolution(writer.andThen(more));
  }

  private static TableExpression bind(Connection connection, String table, Expr value) {
    Layout layout = new Layout(connection.table(table));
    return TableExpression.newBuilder()
        .setTableId(layout.handle().id())
        .setTree(ScanWire.write(value.bind(layout)))
        .build();
  }
}
