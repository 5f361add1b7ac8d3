package dev.stoa.core.scan;

import com.google.protobuf.ByteString;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.type.DataType;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/**
 * A scan computed the obvious way, a row at a time on Java objects. It throws where Stoa must fail.
 */
final class PlainEvaluation {
  private PlainEvaluation() {}

  /** Returns the result before any order and limit. */
  static List<List<Object>> run(ScanSpec spec, List<List<Object>> rows) {
    List<List<Object>> kept =
        rows.stream()
            .filter(row -> spec.filter() == null || Boolean.TRUE.equals(value(spec.filter(), row)))
            .toList();
    if (!spec.aggregated()) {
      return kept.stream().map(row -> outputs(spec, row)).toList();
    }
    Map<List<Object>, List<List<Object>>> groups = new LinkedHashMap<>();
    if (spec.outputs().isEmpty()) {
      groups.put(List.of(), new ArrayList<>());
    }
    for (List<Object> row : kept) {
      List<Object> key =
          outputs(spec, row).stream().map(PlainEvaluation::withoutNegativeZero).toList();
      groups.computeIfAbsent(key, unused -> new ArrayList<>()).add(row);
    }
    List<List<Object>> result = new ArrayList<>();
    groups.forEach(
        (key, members) -> {
          List<Object> row = new ArrayList<>(key);
          spec.aggregates().forEach(aggregate -> row.add(aggregate(aggregate, members)));
          result.add(row);
        });
    return result;
  }

  static Comparator<List<Object>> comparator(List<SortKey> order) {
    Comparator<List<Object>> rows = Comparator.comparingInt(List::size);
    for (SortKey key : order) {
      Comparator<Object> ascending = PlainEvaluation::compare;
      Comparator<Object> values = key.descending() ? ascending.reversed() : ascending;
      rows =
          rows.thenComparing(
              row -> row.get(key.column()),
              key.nullsFirst() ? Comparator.nullsFirst(values) : Comparator.nullsLast(values));
    }
    return rows;
  }

  static int compare(Object left, Object right) {
    if (left instanceof Double x && right instanceof Double y) {
      return Double.compare(x + 0.0, y + 0.0);
    }
    if (left instanceof Number) {
      return exact(left).compareTo(exact(right));
    }
    if (left instanceof String x) {
      return Arrays.compare(x.codePoints().toArray(), ((String) right).codePoints().toArray());
    }
    if (left instanceof ByteString x) {
      return Arrays.compareUnsigned(x.toByteArray(), ((ByteString) right).toByteArray());
    }
    return left instanceof Boolean x
        ? x.compareTo((Boolean) right)
        : time(left).compareTo(time(right));
  }

  private static List<Object> outputs(ScanSpec spec, List<Object> row) {
    return spec.outputs().stream().map(output -> value(output, row)).toList();
  }

  private static Object aggregate(Aggregate aggregate, List<List<Object>> rows) {
    List<Object> values =
        rows.stream()
            .map(row -> aggregate.argument() == null ? row : value(aggregate.argument(), row))
            .filter(Objects::nonNull)
            .toList();
    if (aggregate.kind() == Aggregate.Kind.COUNT) {
      return (long) values.size();
    }
    if (values.isEmpty()) {
      return null;
    }
    if (aggregate.kind() == Aggregate.Kind.MIN || aggregate.kind() == Aggregate.Kind.MAX) {
      Comparator<Object> order = PlainEvaluation::compare;
      return withoutNegativeZero(
          Collections.min(
              values, aggregate.kind() == Aggregate.Kind.MIN ? order : order.reversed()));
    }
    int divisor = aggregate.kind() == Aggregate.Kind.AVG ? values.size() : 1;
    if (values.get(0) instanceof Double) {
      double special =
          values.stream()
              .map(Double.class::cast)
              .filter(x -> !Double.isFinite(x))
              .reduce(0.0, Double::sum);
      return (special != 0 ? special : sum(values).doubleValue()) / divisor;
    }
    return aggregate.kind() == Aggregate.Kind.SUM
        ? fit(sum(values), aggregate.type())
        : (Object)
            sum(values).divide(BigDecimal.valueOf(divisor), new MathContext(80)).doubleValue();
  }

  private static BigDecimal sum(List<Object> values) {
    return values.stream().map(PlainEvaluation::exact).reduce(BigDecimal.ZERO, BigDecimal::add);
  }

  private static Object value(Expression expression, List<Object> row) {
    if (expression instanceof ColumnValue column) {
      return row.get(column.columnId() - 1);
    }
    if (expression instanceof Literal literal) {
      return literal.value();
    }
    Call call = (Call) expression;
    List<Expression> operands = call.operands();
    return switch (call.operator()) {
      case AND, OR ->
          connect(
              call.operator() == Operator.OR,
              operands.stream()
                  .<Supplier<Object>>map(operand -> () -> value(operand, row))
                  .toList());
      case IS_NULL -> value(operands.get(0), row) == null;
      case IN ->
          connect(
              true,
              operands.stream()
                  .skip(1)
                  .<Supplier<Object>>map(
                      member ->
                          () ->
                              value(Expressions.call(Operator.EQUAL, operands.get(0), member), row))
                  .toList());
      case CASE -> {
        int next = 0;
        while (next + 1 < operands.size() && !Boolean.TRUE.equals(value(operands.get(next), row))) {
          next += 2;
        }
        yield value(operands.get(Math.min(next + 1, operands.size() - 1)), row);
      }
      default -> {
        List<Object> values = operands.stream().map(operand -> value(operand, row)).toList();
        yield values.contains(null)
            ? null
            : strict(call, values.get(0), values.get(values.size() - 1));
      }
    };
  }

  private static Object connect(boolean decisive, List<Supplier<Object>> operands) {
    Object result = !decisive;
    for (Supplier<Object> operand : operands) {
      Object value = operand.get();
      if (value == null) {
        result = null;
      } else if (value.equals(decisive)) {
        return decisive;
      }
    }
    return result;
  }

  private static Object strict(Call call, Object x, Object y) {
    DataType type = call.type();
    return switch (call.operator()) {
      case EQUAL -> compare(x, y) == 0;
      case NOT_EQUAL -> compare(x, y) != 0;
      case LESS -> compare(x, y) < 0;
      case LESS_OR_EQUAL -> compare(x, y) <= 0;
      case GREATER -> compare(x, y) > 0;
      case GREATER_OR_EQUAL -> compare(x, y) >= 0;
      case NOT -> !(Boolean) x;
      case LIKE ->
          Pattern.compile(((String) y).replace("%", ".*").replace('_', '.'), Pattern.DOTALL)
              .matcher((String) x)
              .matches();
      case NEGATE -> x instanceof Double number ? (Object) (-number) : fit(exact(x).negate(), type);
      case CAST ->
          type.isTemporal()
              ? asType(time(x), type)
              : type.isExactNumber()
                  ? fit(exact(x).setScale(type.scale(), RoundingMode.HALF_UP), type)
                  : (Object) exact(x).doubleValue();
      case ADD_MONTHS -> asType(time(x).plusMonths(exact(y).longValue()), type);
      case ADD_DAYS -> asType(time(x).plusDays(exact(y).longValue()), type);
      case ADD_MICROS -> asType(time(x).plus(exact(y).longValue(), ChronoUnit.MICROS), type);
      case YEAR -> (long) time(x).getYear();
      case MONTH -> (long) time(x).getMonthValue();
      case DAY -> (long) time(x).getDayOfMonth();
      default ->
          x instanceof Double number
              ? (Object) arithmetic(call.operator(), number, (Double) y)
              : fit(arithmetic(call.operator(), exact(x), exact(y)), type);
    };
  }

  private static double arithmetic(Operator operator, double x, double y) {
    if (y == 0 && (operator == Operator.DIVIDE || operator == Operator.REMAINDER)) {
      throw new ArithmeticException("Division by zero");
    }
    return switch (operator) {
      case ADD -> x + y;
      case SUBTRACT -> x - y;
      case MULTIPLY -> x * y;
      case DIVIDE -> x / y;
      default -> x % y;
    };
  }

  private static BigDecimal arithmetic(Operator operator, BigDecimal x, BigDecimal y) {
    return switch (operator) {
      case ADD -> x.add(y);
      case SUBTRACT -> x.subtract(y);
      case MULTIPLY -> x.multiply(y);
      case DIVIDE -> x.divideToIntegralValue(y);
      default -> x.remainder(y);
    };
  }

  private static Object fit(BigDecimal number, DataType type) {
    BigDecimal scaled = number.setScale(type.scale(), RoundingMode.UNNECESSARY);
    if (type.kind() == DataType.Kind.DECIMAL && scaled.precision() > type.precision()) {
      throw new ArithmeticException("Overflow");
    }
    return switch (type.kind()) {
      case INT -> scaled.intValueExact();
      case BIGINT -> scaled.longValueExact();
      default -> scaled;
    };
  }

  private static Object asType(LocalDateTime time, DataType type) {
    if (time.getYear() < 1 || time.getYear() > 9999) {
      throw new DateTimeException("Out of range");
    }
    return type.kind() == DataType.Kind.DATE ? time.toLocalDate() : time;
  }

  private static LocalDateTime time(Object value) {
    return value instanceof LocalDate date ? date.atStartOfDay() : (LocalDateTime) value;
  }

  private static BigDecimal exact(Object number) {
    return number instanceof Double value
        ? new BigDecimal(value)
        : new BigDecimal(number.toString());
  }

  private static Object withoutNegativeZero(Object value) {
    return value instanceof Double number ? (Object) (number + 0.0) : value;
  }
}
