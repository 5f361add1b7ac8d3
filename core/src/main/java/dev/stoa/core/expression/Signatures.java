package dev.stoa.core.expression;

import com.google.protobuf.ByteString;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.DataType.Kind;
import dev.stoa.core.type.Limits;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The typing rules. Exact numbers meet at their own scales, with no cast, because a common DECIMAL
 * may not exist; every other operand is cast to the type that the operator works in.
 */
public final class Signatures {
  private static final int INT_DIGITS = 10;
  private static final int BIGINT_DIGITS = 19;

  private Signatures() {}

  /** Returns the type that values of both types convert to, if there is one. */
  public static Optional<DataType> commonType(DataType left, DataType right) {
    if (left.equals(right)) {
      return Optional.of(left);
    }
    if (left.isTemporal() && right.isTemporal()) {
      return Optional.of(DataType.TIMESTAMP);
    }
    if (!left.isNumber() || !right.isNumber()) {
      return Optional.empty();
    }
    if (!left.isExactNumber() || !right.isExactNumber()) {
      return Optional.of(DataType.DOUBLE);
    }
    if (isInteger(left) && isInteger(right)) {
      return Optional.of(DataType.BIGINT);
    }
    int scale = Math.max(left.scale(), right.scale());
    return Optional.of(decimal(Math.max(wholeDigits(left), wholeDigits(right)) + scale, scale));
  }

  /** Returns the type of ADD, SUBTRACT, MULTIPLY, DIVIDE or REMAINDER on two numbers. */
  public static DataType arithmeticType(Operator operator, DataType left, DataType right) {
    if (!left.isNumber() || !right.isNumber()) {
      throw mismatch(operator, List.of(left, right));
    }
    DataType common = commonType(left, right).orElseThrow();
    if (common.kind() != Kind.DECIMAL) {
      return common;
    }
    return switch (operator) {
      case DIVIDE -> DataType.DOUBLE;
      case REMAINDER -> common;
      case MULTIPLY -> {
        int scale = left.scale() + right.scale();
        if (scale > Limits.DECIMAL_DIGITS) {
          throw Failure.invalidRequest(
              "%s * %s would have more than %d decimal places. Cast an operand to a smaller scale.",
              left, right, Limits.DECIMAL_DIGITS);
        }
        yield decimal(wholeDigits(left) + wholeDigits(right) + scale, scale);
      }
      default -> decimal(common.precision() + 1, common.scale());
    };
  }

  /** Returns whether {@link Expressions#cast} converts between two types. */
  public static boolean canCast(DataType from, DataType to) {
    return commonType(from, to).isPresent()
        || from.kind() == Kind.VARCHAR
        || to.kind() == Kind.VARCHAR
        || (from.kind() == Kind.BOOLEAN && isInteger(to))
        || (to.kind() == Kind.BOOLEAN && isInteger(from));
  }

  static Call resolve(Operator operator, List<Expression> operands) {
    int count = operands.size();
    require(count > 0, operator, operands);
    DataType first = operands.get(0).type();
    return switch (operator) {
      case EQUAL, NOT_EQUAL, LESS, LESS_OR_EQUAL, GREATER, GREATER_OR_EQUAL -> {
        require(count == 2, operator, operands);
        yield new Call(operator, comparable(operator, operands), DataType.BOOLEAN);
      }
      case IN -> {
        require(count >= 2, operator, operands);
        requireConstants(operator, operands);
        yield new Call(operator, comparable(operator, operands), DataType.BOOLEAN);
      }
      case MAY_BE_IN -> {
        require(
            count == 2
                && operands.get(1) instanceof Literal set
                && set.value() instanceof ByteString,
            operator,
            operands);
        yield new Call(operator, operands, DataType.BOOLEAN);
      }
      case AND, OR, NOT -> {
        require(
            (operator == Operator.NOT) == (count == 1) && allAre(Kind.BOOLEAN, operands),
            operator,
            operands);
        yield new Call(operator, operands, DataType.BOOLEAN);
      }
      case IS_NULL -> {
        require(count == 1, operator, operands);
        yield new Call(operator, operands, DataType.BOOLEAN);
      }
      case LIKE -> {
        require((count == 2 || count == 3) && allAre(Kind.VARCHAR, operands), operator, operands);
        requireConstants(operator, operands);
        yield new Call(operator, operands, DataType.BOOLEAN);
      }
      case ADD, SUBTRACT, MULTIPLY, DIVIDE, REMAINDER -> {
        require(count == 2, operator, operands);
        DataType type = arithmeticType(operator, first, operands.get(1).type());
        yield new Call(operator, type.isExactNumber() ? operands : castAll(operands, type), type);
      }
      case NEGATE -> {
        require(count == 1 && first.isNumber(), operator, operands);
        yield new Call(operator, operands, first);
      }
      case CASE -> resolveCase(operands);
      case ADD_MONTHS, ADD_DAYS, ADD_MICROS -> {
        require(
            count == 2 && first.isTemporal() && isInteger(operands.get(1).type()),
            operator,
            operands);
        DataType type = operator == Operator.ADD_MICROS ? DataType.TIMESTAMP : first;
        yield new Call(
            operator, List.of(Expressions.cast(operands.get(0), type), operands.get(1)), type);
      }
      case YEAR, MONTH, DAY -> {
        require(count == 1 && first.isTemporal(), operator, operands);
        yield new Call(operator, operands, DataType.BIGINT);
      }
      case CAST -> throw Failure.invalidRequest("CAST needs a target type.");
      default -> FunctionSignatures.resolve(operator, operands);
    };
  }

  private static Call resolveCase(List<Expression> operands) {
    int last = operands.size() - 1;
    require(last >= 2 && last % 2 == 0, Operator.CASE, operands);
    List<Expression> results = new ArrayList<>();
    for (int i = 0; i < last; i += 2) {
      require(operands.get(i).type().kind() == Kind.BOOLEAN, Operator.CASE, operands);
      results.add(operands.get(i + 1));
    }
    results.add(operands.get(last));
    DataType type = commonType(Operator.CASE, results);
    List<Expression> typed = new ArrayList<>();
    for (int i = 0; i <= last; i++) {
      typed.add(
          i % 2 == 1 || i == last ? Expressions.cast(operands.get(i), type) : operands.get(i));
    }
    return new Call(Operator.CASE, typed, type);
  }

  private static List<Expression> comparable(Operator operator, List<Expression> operands) {
    return operands.stream().allMatch(operand -> operand.type().isExactNumber())
        ? operands
        : castAll(operands, commonType(operator, operands));
  }

  /** A NULL literal takes whatever type the other operands have. */
  private static DataType commonType(Operator operator, List<Expression> operands) {
    DataType common = null;
    for (Expression operand : operands) {
      if (!(operand instanceof Literal literal) || literal.value() != null) {
        DataType type = operand.type();
        DataType known = common == null ? type : common;
        common =
            commonType(known, type).orElseThrow(() -> mismatch(operator, List.of(known, type)));
      }
    }
    return common == null ? operands.get(0).type() : common;
  }

  private static List<Expression> castAll(List<Expression> operands, DataType type) {
    return operands.stream().map(operand -> Expressions.cast(operand, type)).toList();
  }

  private static void requireConstants(Operator operator, List<Expression> operands) {
    for (Expression operand : operands.subList(1, operands.size())) {
      if (!Expressions.columnsOf(operand).isEmpty()) {
        throw Failure.invalidRequest("%s takes only constants after its first operand.", operator);
      }
    }
  }

  static void require(boolean condition, Operator operator, List<Expression> operands) {
    if (!condition) {
      throw mismatch(operator, operands.stream().map(Expression::type).toList());
    }
  }

  private static Failure mismatch(Operator operator, List<DataType> types) {
    return Failure.invalidRequest("Cannot apply %s to %s.", operator.symbol(), types);
  }

  private static boolean allAre(Kind kind, List<Expression> operands) {
    return operands.stream().allMatch(operand -> operand.type().kind() == kind);
  }

  private static boolean isInteger(DataType type) {
    return type.kind() == Kind.INT || type.kind() == Kind.BIGINT;
  }

  private static int wholeDigits(DataType type) {
    return type.kind() == Kind.INT
        ? INT_DIGITS
        : type.kind() == Kind.BIGINT ? BIGINT_DIGITS : type.precision() - type.scale();
  }

  private static DataType decimal(int precision, int scale) {
    return DataType.decimal(Math.min(precision, Limits.DECIMAL_DIGITS), scale);
  }
}
