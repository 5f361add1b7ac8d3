package dev.stoa.sql.write;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.expression.Signatures;
import dev.stoa.core.scan.LocalScan;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.sql.execution.Batches;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Converts values for a column as CAST does, but fails where CAST would round or cut. */
public record Assignment(Column column) {
  /** Fails if no value of a type could be stored. */
  void checkType(DataType from) {
    if (!from.equals(DataType.INT)) { // That is also the type of a bare NULL.
      checkCastable(from);
    }
  }

  /** Returns a value in the form of {@link Values}. */
  @CanIgnoreReturnValue
  public @Nullable Object convert(Literal literal) {
    Object value = literal.value();
    if (value == null) {
      checkNullable();
      return null;
    }
    if (literal.type().equals(column.type())) {
      return value;
    }
    try { // The usual cases, which a long list of values must not compile a cast for.
      if (value instanceof String text) {
        return ValueText.parse(column.type(), text);
      }
      if (literal.type().isExactNumber() && column.type().isExactNumber()) {
        return new Literal(column.type(), value).value();
      }
    } catch (Failure failure) {
      // The cast accepts a little more, and explains the rest.
    }
    return cast(literal, value);
  }

  private @Nullable Object cast(Literal literal, Object value) {
    checkCastable(literal.type());
    Literal converted;
    try {
      converted = (Literal) Constants.fold(Expressions.cast(literal, column.type()));
    } catch (Failure failure) {
      throw Failure.causedBy(
          failure,
          failure.code(),
          "Cannot store column '%s': %s",
          column.name(),
          failure.getMessage());
    }
    if (mayLose(literal.type()) && !isRestored(literal, converted)) {
      throw Failure.invalidValue(
          "Column '%s' is %s, which cannot hold %s exactly. To %s, write CAST(... AS %s).",
          column.name(),
          column.type(),
          ValueText.format(literal.type(), value),
          column.type().isNumber() ? "round" : "convert it anyway",
          column.type());
    }
    return converted.value();
  }

  Vector convert(DataType from, Vector values) {
    int nulls = values.nullCount();
    if (nulls > 0) {
      checkNullable();
    }
    if (from.equals(column.type())) {
      return values;
    }
    if (nulls == values.size()) {
      return nulls(column.type(), nulls);
    }
    checkCastable(from);
    return convertAll(from, values).orElseGet(() -> convertEach(from, values));
  }

  static Vector nulls(DataType type, int rows) {
    return Values.single(type, null).take(new int[rows], rows);
  }

  /** Returns nothing if some value cannot be stored. */
  private Optional<Vector> convertAll(DataType from, Vector values) {
    Expression value = new ColumnValue(1, from);
    Expression converted = Expressions.cast(value, column.type());
    List<Batch> input = List.of(new Batch(List.of(values), values.size()));
    try {
      if (mayLose(from)) {
        ScanSpec changed = ScanSpec.select(differs(value, converted), List.of(value));
        if (LocalScan.run(changed, input).stream().anyMatch(batch -> batch.rows() > 0)) {
          return Optional.empty();
        }
      }
      return Optional.of(Batches.evaluate(converted, input.get(0)));
    } catch (Failure failure) {
      return Optional.empty();
    }
  }

  /** Slow, but its failure names the value. */
  private Vector convertEach(DataType from, Vector values) {
    VectorBuilder converted = new VectorBuilder(column.type(), values.size());
    for (int row = 0; row < values.size(); row++) {
      Values.append(converted, convert(new Literal(from, Values.get(from, values, row))));
    }
    return converted.build();
  }

  /** Text converts exactly or fails. A fraction has no exact double, so it takes the nearest. */
  private boolean mayLose(DataType from) {
    DataType to = column.type();
    if (from.equals(DataType.VARCHAR) || to.equals(DataType.VARCHAR)) {
      return false;
    }
    if (from.isExactNumber() && to.isNumber()) {
      return to.isExactNumber() ? from.scale() > to.scale() : from.scale() == 0;
    }
    return true;
  }

  private static boolean isRestored(Literal value, Literal converted) {
    try {
      return Constants.fold(differs(value, converted)).equals(new Literal(DataType.BOOLEAN, false));
    } catch (Failure failure) {
      return false; // It was rounded up, out of its own type.
    }
  }

  private static Expression differs(Expression value, Expression converted) {
    return Expressions.call(Operator.NOT_EQUAL, value, Expressions.cast(converted, value.type()));
  }

  private void checkCastable(DataType from) {
    if (!Signatures.canCast(from, column.type())) {
      throw Failure.invalidRequest(
          "Column '%s' is %s, and cannot take a value of type %s.",
          column.name(), column.type(), from);
    }
  }

  private void checkNullable() {
    if (!column.nullable()) {
      throw Failure.invalidValue("Column '%s' cannot be NULL.", column.name());
    }
  }
}
