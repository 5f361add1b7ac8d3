package dev.stoa.core.expression;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** The typing rules of the functions, which are the operators from {@link Operator#LOWER} on. */
final class FunctionSignatures {
  private static final DataType TEXT = DataType.VARCHAR;
  private static final DataType WHOLE = DataType.BIGINT;
  private static final DataType REAL = DataType.DOUBLE;

  private final Operator operator;
  private final List<Expression> operands;

  private FunctionSignatures(Operator operator, List<Expression> operands) {
    this.operator = operator;
    this.operands = operands;
  }

  static Call resolve(Operator operator, List<Expression> operands) {
    return new FunctionSignatures(operator, operands).resolve();
  }

  private Call resolve() {
    return switch (operator) {
      case LOWER, UPPER, REVERSE -> gives(TEXT, 1, TEXT);
      case LENGTH -> gives(WHOLE, 1, TEXT);
      case SUBSTRING -> gives(TEXT, 2, TEXT, WHOLE, WHOLE);
      case POSITION -> gives(WHOLE, 2, TEXT, TEXT);
      case TRIM, LTRIM, RTRIM -> gives(TEXT, 1, TEXT, TEXT);
      case REPLACE -> gives(TEXT, 3, TEXT, TEXT, TEXT);
      case CONCAT ->
          gives(TEXT, 1, Collections.nCopies(operands.size(), TEXT).toArray(DataType[]::new));
      case REPEAT -> gives(TEXT, 2, TEXT, WHOLE);
      case LPAD, RPAD -> gives(TEXT, 3, TEXT, WHOLE, TEXT);
      case SPLIT_PART -> gives(TEXT, 3, TEXT, TEXT, WHOLE);
      case MATCHES -> gives(DataType.BOOLEAN, 2, TEXT, TEXT, TEXT);
      case ABS, SQRT, LN, LOG10, EXP, SIN, COS, TAN, ASIN, ACOS, ATAN -> gives(REAL, 1, REAL);
      case POWER, ATAN2 -> gives(REAL, 2, REAL, REAL);
      case FLOOR, CEIL -> gives(rounded(0), 1, operands.get(0).type());
      case ROUND -> gives(rounded(digits()), 2, operands.get(0).type(), DataType.INT);
      case WEEK, DOY, DOW, HOUR, MINUTE, SECOND -> gives(WHOLE, 1, DataType.TIMESTAMP);
      case DATE_TRUNC -> gives(DataType.TIMESTAMP, 2, TEXT, DataType.TIMESTAMP);
      case DAYS_BETWEEN -> gives(WHOLE, 2, DataType.DATE, DataType.DATE);
      case DATE_DIFF -> gives(WHOLE, 3, TEXT, DataType.TIMESTAMP, DataType.TIMESTAMP);
      case MAKE_DATE -> gives(DataType.DATE, 3, WHOLE, WHOLE, WHOLE);
      case EPOCH -> gives(REAL, 1, DataType.TIMESTAMP);
      default -> throw new IllegalArgumentException(operator + " is not a function");
    };
  }

  /**
   * Widens the operands to the parameters' types. Only the first {@code required} must be given.
   */
  private Call gives(DataType result, int required, DataType... parameters) {
    require(operands.size() >= required && operands.size() <= parameters.length);
    List<Expression> widened = new ArrayList<>();
    for (Expression operand : operands) {
      DataType parameter = parameters[widened.size()];
      require(Signatures.commonType(operand.type(), parameter).equals(Optional.of(parameter)));
      widened.add(Expressions.cast(operand, parameter));
    }
    return new Call(operator, widened, result);
  }

  private int digits() {
    if (operands.get(operands.size() - 1) instanceof Literal literal
        && literal.value() instanceof Integer digits
        && digits >= -Limits.DECIMAL_DIGITS
        && digits <= Limits.DECIMAL_DIGITS) {
      return digits;
    }
    throw Failure.invalidRequest("ROUND takes its digits as a whole number from -38 to 38.");
  }

  private DataType rounded(int digits) {
    DataType from = operands.get(0).type();
    require(from.isNumber());
    return from.kind() == DataType.Kind.DECIMAL && digits < from.scale()
        ? DataType.decimal(
            Math.min(from.precision() + (digits < 0 ? 1 : 0), Limits.DECIMAL_DIGITS),
            Math.max(digits, 0))
        : from;
  }

  private void require(boolean condition) {
    Signatures.require(condition, operator, operands);
  }
}
