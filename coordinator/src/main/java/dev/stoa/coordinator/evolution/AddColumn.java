package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Signatures;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.control.EvolveStep;
import java.util.List;
import java.util.stream.Stream;

/** ADD COLUMN: a default is recorded in each stripe, and an expression is written as one column. */
final class AddColumn extends TableChange {
  private final Column column;
  private final Schema after;
  private final Expression values;

  AddColumn(Evolution.AddColumn request, CatalogState catalog) {
    super(catalog.table(request.getTable()));
    this.column = SchemaWire.read(request.getColumn().toBuilder().setId(newColumnId()).build());
    checkNameIsFree(column.name());
    this.after =
        new Schema(
            Stream.concat(before.columns().stream(), Stream.of(column)).toList(),
            before.keyColumnIds());
    Expression given =
        request.hasExpression()
            ? Operators.expression(table, request.getExpression())
            : Expressions.literal(column.type(), column.defaultValue());
    this.values = isNull(given) ? Expressions.literal(column.type(), null) : given;
    if (!Signatures.canCast(values.type(), column.type())) {
      throw Failure.invalidRequest(
          "Column '%s' is %s, and cannot take values of type %s.",
          column.name(), column.type(), values.type());
    }
  }

  @Override
  public List<String> explain() {
    List<String> read =
        Expressions.columnsOf(values).stream()
            .map(value -> before.columns().get(before.positionOf(value.columnId())).name())
            .toList();
    return List.of(
        read.isEmpty()
            ? "sharing: every chunk stays. Column '%s' has one value in all rows, so none is written."
                .formatted(column.name())
            : "computing: column '%s' is written, from (%s). Every other chunk stays."
                .formatted(column.name(), String.join(", ", read)));
  }

  @Override
  public void run(Round round) {
    if (isNull(values)
        && !column.nullable()
        && round.tablets(0).stream().anyMatch(tablet -> tablet.rows() > 0)) {
      throw Failure.invalidValue(
          "Column '%s' cannot be NULL, but table '%s' has rows. Give it a DEFAULT, or values with AS.",
          column.name(), table.getName());
    }
    round.eachTablet(
        values instanceof Expression.Literal ? "sharing" : "computing",
        EvolveStep.newBuilder()
            .setComputing(
                EvolveStep.Computing.newBuilder()
                    .setColumn(SchemaWire.write(column))
                    .setValues(ScanWire.write(values))),
        round.output(0, after));
  }

  private static boolean isNull(Expression expression) {
    return expression instanceof Expression.Literal literal && literal.value() == null;
  }
}
