package dev.stoa.spark;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.connector.expressions.Cast;
import org.apache.spark.sql.connector.expressions.Extract;
import org.apache.spark.sql.connector.expressions.GeneralScalarExpression;
import org.apache.spark.sql.connector.expressions.Literal;
import org.apache.spark.sql.connector.expressions.NamedReference;
import org.apache.spark.sql.connector.expressions.aggregate.AggregateFunc;
import org.apache.spark.sql.connector.expressions.aggregate.Count;
import org.apache.spark.sql.connector.expressions.aggregate.CountStar;
import org.apache.spark.sql.connector.expressions.aggregate.Max;
import org.apache.spark.sql.connector.expressions.aggregate.Min;
import org.apache.spark.sql.connector.expressions.aggregate.Sum;
import org.jspecify.annotations.Nullable;

/**
 * Turns Spark's expressions over a table into Stoa's, where both are sure to give the same values.
 */
record Translator(Schema schema) {
  private static final String ESCAPE = "\\";

  /** Spark rounds a result that needs more than 38 digits, but never to fewer places than these. */
  private static final int SPARK_KEPT_PLACES = 6;

  private static final Map<String, Operator> PLAIN =
      Map.of(
          "=",
          Operator.EQUAL,
          "<>",
          Operator.NOT_EQUAL,
          "<",
          Operator.LESS,
          "<=",
          Operator.LESS_OR_EQUAL,
          ">",
          Operator.GREATER,
          ">=",
          Operator.GREATER_OR_EQUAL,
          "AND",
          Operator.AND,
          "OR",
          Operator.OR,
          "NOT",
          Operator.NOT,
          "IN",
          Operator.IN);

  private static final Map<String, Operator> DATE_PARTS =
      Map.of("YEAR", Operator.YEAR, "MONTH", Operator.MONTH, "DAY", Operator.DAY);

  /** An expression, and the type that Spark gives it, which may have more digits. */
  private record Typed(Expression value, DataType inSpark) {
    Typed(Expression value) {
      this(value, value.type());
    }
  }

  Optional<Expression> translate(org.apache.spark.sql.connector.expressions.Expression spark) {
    try {
      return Optional.of(typed(spark).value());
    } catch (Failure leftToSpark) {
      return Optional.empty();
    }
  }

  Optional<Aggregate> translate(AggregateFunc call) {
    if (call instanceof CountStar) {
      return Optional.of(new Aggregate(Aggregate.Kind.COUNT, null));
    }
    Aggregate.Kind kind =
        call instanceof Count count && !count.isDistinct()
            ? Aggregate.Kind.COUNT
            : call instanceof Sum sum && !sum.isDistinct()
                ? Aggregate.Kind.SUM
                : call instanceof Min
                    ? Aggregate.Kind.MIN
                    : call instanceof Max ? Aggregate.Kind.MAX : null;
    return kind == null
        ? Optional.empty()
        : translate(call.children()[0]).map(argument -> new Aggregate(kind, argument));
  }

  /** Returns what is true where all of some conditions are. */
  static @Nullable Expression all(List<Expression> conditions) {
    return conditions.size() > 1
        ? Expressions.call(Operator.AND, conditions)
        : conditions.isEmpty() ? null : conditions.get(0);
  }

  private Typed typed(org.apache.spark.sql.connector.expressions.Expression spark) {
    if (spark instanceof NamedReference name && name.fieldNames().length == 1) {
      return new Typed(
          Expressions.column(schema.find(name.fieldNames()[0]).orElseThrow(Translator::unknown)));
    } else if (spark instanceof Literal<?> literal) {
      return new Typed(
          SparkTypes.literal(
              SparkTypes.same(literal.dataType()).orElseThrow(Translator::unknown),
              literal.value()));
    } else if (spark instanceof Cast cast) {
      return widened(
          typed(cast.expression()),
          SparkTypes.same(cast.dataType()).orElseThrow(Translator::unknown));
    } else if (spark instanceof Extract part && DATE_PARTS.containsKey(part.field())) {
      return new Typed(
          Expressions.cast(
              Expressions.call(DATE_PARTS.get(part.field()), typed(part.source()).value()),
              DataType.INT));
    } else if (spark instanceof GeneralScalarExpression call) {
      return call(call.name(), Stream.of(call.children()).map(this::typed).toList());
    }
    throw unknown();
  }

  private static Typed call(String name, List<Typed> typed) {
    List<Expression> operands = typed.stream().map(Typed::value).toList();
    return switch (name) {
      case "+" -> arithmetic(Operator.ADD, typed);
      case "-" -> arithmetic(Operator.SUBTRACT, typed);
      case "*" -> arithmetic(Operator.MULTIPLY, typed);
      case "CASE_WHEN" -> choice(typed);
      case "BOOLEAN_EXPRESSION" -> typed.get(0);
      case "IS_NULL" -> new Typed(isNull(operands.get(0)));
      case "IS_NOT_NULL" -> new Typed(Expressions.call(Operator.NOT, isNull(operands.get(0))));
      case "<=>" ->
          new Typed(
              Expressions.call(
                  Operator.CASE,
                  Expressions.call(Operator.EQUAL, operands),
                  Expressions.literal(DataType.BOOLEAN, true),
                  Expressions.call(
                      Operator.AND, isNull(operands.get(0)), isNull(operands.get(1)))));
      case "STARTS_WITH" -> like(operands, "", "%");
      case "ENDS_WITH" -> like(operands, "%", "");
      case "CONTAINS" -> like(operands, "%", "%");
      default ->
          new Typed(
              Expressions.call(
                  Optional.ofNullable(PLAIN.get(name)).orElseThrow(Translator::unknown), operands));
    };
  }

  /** Only casts that change no value. */
  private static Typed widened(Typed operand, DataType type) {
    DataType from = operand.inSpark();
    boolean exact =
        from.equals(type)
            || (from.equals(DataType.DATE) && type.equals(DataType.TIMESTAMP))
            || (from.equals(DataType.INT) && type.equals(DataType.DOUBLE))
            || (from.isExactNumber()
                && type.isExactNumber()
                && type.scale() >= from.scale()
                && wholeDigits(type) >= wholeDigits(from)
                && (type.kind() == DataType.Kind.DECIMAL || from.equals(DataType.INT)));
    if (!exact) {
      throw unknown();
    }
    return new Typed(Expressions.cast(operand.value(), type));
  }

  /** Spark hands over arithmetic only in ANSI mode, where an overflow fails as it does here. */
  private static Typed arithmetic(Operator operator, List<Typed> operands) {
    if (operands.size() != 2
        || !operands.stream().allMatch(operand -> operand.inSpark().isExactNumber())) {
      throw unknown();
    }
    Expression value = Expressions.call(operator, operands.get(0).value(), operands.get(1).value());
    if (value.type().kind() != DataType.Kind.DECIMAL) {
      return new Typed(value);
    }
    int left = wholeDigits(operands.get(0).inSpark());
    int right = wholeDigits(operands.get(1).inSpark());
    int scale = value.type().scale();
    int digits = 1 + scale + (operator == Operator.MULTIPLY ? left + right : Math.max(left, right));
    if (digits > Limits.DECIMAL_DIGITS && scale > SPARK_KEPT_PLACES) {
      throw unknown();
    }
    return new Typed(value, DataType.decimal(Math.min(digits, Limits.DECIMAL_DIGITS), scale));
  }

  /** Spark has given all the results one type. */
  private static Typed choice(List<Typed> typed) {
    List<Expression> operands = new ArrayList<>(typed.stream().map(Typed::value).toList());
    if (operands.size() % 2 == 0) {
      operands.add(Expressions.literal(operands.get(1).type(), null));
    }
    return new Typed(Expressions.call(Operator.CASE, operands), typed.get(1).inSpark());
  }

  private static Typed like(List<Expression> operands, String before, String after) {
    if (!(operands.get(1) instanceof Expression.Literal literal
        && literal.value() instanceof String part)) {
      throw unknown();
    }
    String pattern = before + part.replaceAll("[%_\\\\]", "\\\\$0") + after;
    return new Typed(
        Expressions.call(
            Operator.LIKE,
            operands.get(0),
            Expressions.literal(DataType.VARCHAR, pattern),
            Expressions.literal(DataType.VARCHAR, ESCAPE)));
  }

  private static Expression isNull(Expression value) {
    return Expressions.call(Operator.IS_NULL, value);
  }

  private static int wholeDigits(DataType type) {
    return switch (type.kind()) {
      case INT -> 10;
      case BIGINT -> 19;
      default -> type.precision() - type.scale();
    };
  }

  private static Failure unknown() {
    return Failure.of(ErrorCode.UNSUPPORTED, "The nodes cannot compute it as Spark would.");
  }
}
