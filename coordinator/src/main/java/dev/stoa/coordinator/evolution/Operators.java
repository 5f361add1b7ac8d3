package dev.stoa.coordinator.evolution;

import com.google.common.collect.Maps;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.catalog.Succession;
import dev.stoa.coordinator.catalog.TableRules;
import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.TableExpression;
import dev.stoa.proto.format.TableEntry;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Finds the operator for a request, and checks what all operators have in common. */
final class Operators {
  private Operators() {}

  static Operator resolve(Evolution request, CatalogState catalog) {
    Operator operator =
        switch (request.getOperatorCase()) {
          case COPY -> new Copy(request, catalog);
          case UNION -> new Union(request.getUnion(), catalog);
          case PARTITION -> new Partition(request.getPartition(), catalog);
          case DECOMPOSE -> new Decompose(request.getDecompose(), catalog);
          case ADD_COLUMN -> new AddColumn(request.getAddColumn(), catalog);
          case DROP_COLUMN -> new DropColumn(request.getDropColumn(), catalog);
          case RENAME_COLUMN -> new RenameColumn(request.getRenameColumn(), catalog);
          case ALTER_COLUMN_TYPE -> new AlterColumnType(request.getAlterColumnType(), catalog);
          case ALTER_PRIMARY_KEY -> new AlterPrimaryKey(request.getAlterPrimaryKey(), catalog);
          case MERGE -> new Merge(request, catalog);
          default ->
              throw Failure.of(
                  ErrorCode.UNSUPPORTED,
                  "The request names no operator that this coordinator knows.");
        };
    checkInputs(operator);
    checkOutputs(operator, replacesInputs(request), catalog);
    return operator;
  }

  /** Returns whether the inputs make way for the outputs, which must then miss no write. */
  static boolean replacesInputs(Evolution request) {
    return switch (request.getOperatorCase()) {
      case COPY, UNION, PARTITION, DECOMPOSE, MERGE -> request.getDropSource();
      default -> true;
    };
  }

  /** Returns the input that has a name, if any does. */
  static Optional<TableEntry> inputNamed(Operator operator, String name) {
    return operator.inputs().stream()
        .filter(input -> Names.fold(input.getName()).equals(Names.fold(name)))
        .findAny();
  }

  /** Returns a table's column, or fails with the names that it has. */
  static Column column(TableEntry table, String name) {
    return SchemaWire.read(table.getSchema())
        .find(name)
        .orElseThrow(
            () ->
                Failure.invalidRequest(
                    "Table '%s' has no column '%s'. DESCRIBE lists its columns.",
                    table.getName(), name));
  }

  /** Returns an expression, with its constants folded, if the table has all that it reads. */
  static Expression expression(TableEntry table, TableExpression message) {
    Expression expression = ScanWire.read(message.getTree());
    Set<Expression> columns =
        SchemaWire.read(table.getSchema()).columns().stream()
            .map(Expressions::column)
            .collect(Collectors.toSet());
    if (message.getTableId() != table.getId()
        || !columns.containsAll(Expressions.columnsOf(expression))) {
      throw Failure.invalidRequest(
          "The expression is not one over the columns that table '%s' has now. Run the statement again.",
          table.getName());
    }
    return Constants.fold(expression);
  }

  /** Returns the size of a table's chunks, which leaves out its uncleaned changes. */
  static long storedBytes(TableEntry table) {
    return table.getTabletsList().stream().mapToLong(tablet -> tablet.getTotals().getBytes()).sum();
  }

  /** Returns some of a table's columns, of which there must be one at least and none twice. */
  static List<Column> columns(TableEntry table, List<String> names) {
    if (names.isEmpty()) {
      throw Failure.invalidRequest("List at least one column of table '%s'.", table.getName());
    }
    Map<String, Column> byName =
        Maps.uniqueIndex(
            SchemaWire.read(table.getSchema()).columns(), column -> Names.fold(column.name()));
    Set<Column> columns = new LinkedHashSet<>();
    for (String name : names) {
      Column column = byName.get(Names.fold(name));
      if (!columns.add(column != null ? column : column(table, name))) {
        throw Failure.invalidRequest("Column '%s' is listed twice.", name);
      }
    }
    return List.copyOf(columns);
  }

  private static void checkInputs(Operator operator) {
    Set<Long> seen = new HashSet<>();
    for (TableEntry input : operator.inputs()) {
      if (!seen.add(input.getId())) {
        throw Failure.invalidRequest(
            "Table '%s' is named twice as an input. Use a copy of it, which COPY TABLE makes at once.",
            input.getName());
      }
    }
  }

  private static void checkOutputs(Operator operator, boolean replacing, CatalogState catalog) {
    Set<String> seen = new HashSet<>();
    for (String name : operator.outputs()) {
      Names.check("table", name);
      if (!seen.add(Names.fold(name))) {
        throw Failure.invalidRequest("Two outputs are named '%s'.", name);
      }
      Optional<TableEntry> continued = inputNamed(operator, name).filter(input -> replacing);
      continued.ifPresent(table -> Succession.checkRoom(table, table.getTabletsCount(), 0));
      if (continued.isEmpty() && catalog.find(name).isPresent()) {
        throw TableRules.exists(catalog.table(name).getName());
      }
    }
  }
}
