package dev.stoa.trojan.rewrite;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.DataType;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.temporal.Temporal;
import java.util.regex.Pattern;
import org.apache.calcite.sql.SqlBasicTypeNameSpec;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlDataTypeSpec;
import org.apache.calcite.sql.SqlIntervalLiteral;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlUnknownLiteral;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.util.Litmus;
import org.jspecify.annotations.Nullable;

/** Reads the constants whose value and type both hosts agree on. Any other is {@link Unsuited}. */
final class Literals {
  private static final Pattern DATE = Pattern.compile("\\d{4}-\\d\\d-\\d\\d");
  private static final Pattern TIMESTAMP =
      Pattern.compile("\\d{4}-\\d\\d-\\d\\d( \\d\\d:\\d\\d:\\d\\d(\\.\\d{1,6})?)?");

  /** A shorter number lies nearer to its double than to any other that could be written so. */
  private static final int DOUBLE_DIGITS = 15;

  private Literals() {}

  /** Takes the type of what it is compared with, from which a string gets its own. */
  static Expression of(SqlNode node, @Nullable DataType beside) {
    if (node instanceof SqlNumericLiteral number && number.isExact()) {
      return number(number.getValueAs(BigDecimal.class), number.isInteger(), beside);
    }
    if (node instanceof SqlCharStringLiteral string) {
      String text = string.getValueAs(String.class);
      return beside != null && beside.isTemporal()
          ? temporal(beside.kind().name(), text)
          : Expressions.literal(DataType.VARCHAR, text);
    }
    if (node instanceof SqlUnknownLiteral tagged) {
      return temporal(tagged.tag, tagged.getValue());
    }
    if (node instanceof SqlLiteral literal && literal.getValue() instanceof Boolean flag) {
      return Expressions.literal(DataType.BOOLEAN, flag);
    }
    if (node instanceof SqlCall cast
        && cast.getKind() == SqlKind.CAST
        && cast.operandCount() == 2
        && cast.operand(0) instanceof SqlCharStringLiteral string
        && cast.operand(1) instanceof SqlDataTypeSpec type) {
      return temporal(
          type.getTypeNameSpec().equalsDeep(plain(type), Litmus.IGNORE)
              ? type.getTypeName().getSimple()
              : "",
          string.getValueAs(String.class));
    }
    throw Translator.untranslatable();
  }

  /** Adds or subtracts whole days, months or years, where that cannot pass the end of a month. */
  static Expression shifted(Expression start, SqlIntervalLiteral interval, int sign) {
    SqlIntervalLiteral.IntervalValue value =
        interval.getValueAs(SqlIntervalLiteral.IntervalValue.class);
    ChronoUnit unit =
        switch (value.getIntervalQualifier().timeUnitRange) {
          case DAY -> ChronoUnit.DAYS;
          case MONTH -> ChronoUnit.MONTHS;
          case YEAR -> ChronoUnit.YEARS;
          default -> throw Translator.untranslatable();
        };
    if (!value.getIntervalLiteral().matches("\\d{1,6}")
        || !(start instanceof Expression.Literal literal
            && literal.value() instanceof Temporal from)) {
      throw Translator.untranslatable();
    }
    Temporal to =
        from.plus(Long.parseLong(value.getIntervalLiteral()) * sign * value.getSign(), unit);
    if (unit != ChronoUnit.DAYS
        && to.get(ChronoField.DAY_OF_MONTH) != from.get(ChronoField.DAY_OF_MONTH)) {
      throw Translator.untranslatable();
    }
    return Expressions.literal(start.type(), to);
  }

  /** Returns a type without any precision that was written for it. */
  private static SqlBasicTypeNameSpec plain(SqlDataTypeSpec type) {
    return new SqlBasicTypeNameSpec(
        type.getTypeName().toString().equals("DATE") ? SqlTypeName.DATE : SqlTypeName.TIMESTAMP,
        SqlParserPos.ZERO);
  }

  private static Expression number(BigDecimal value, boolean integer, @Nullable DataType beside) {
    if (DataType.DOUBLE.equals(beside) && value.precision() <= DOUBLE_DIGITS) {
      return Expressions.literal(DataType.DOUBLE, value.doubleValue());
    }
    int bits = value.toBigInteger().abs().bitLength();
    return Expressions.literal(
        integer && bits < Integer.SIZE
            ? DataType.INT
            : integer && bits < Long.SIZE
                ? DataType.BIGINT
                : DataType.decimal(Math.max(value.precision(), value.scale()), value.scale()),
        value);
  }

  private static Expression temporal(String type, String text) {
    try {
      if (type.equals("DATE") && DATE.matcher(text).matches()) {
        return Expressions.literal(DataType.DATE, LocalDate.parse(text));
      }
      if (type.equals("TIMESTAMP") && TIMESTAMP.matcher(text).matches()) {
        return Expressions.literal(
            DataType.TIMESTAMP,
            LocalDateTime.parse(text.contains(" ") ? text.replace(' ', 'T') : text + "T00:00"));
      }
    } catch (DateTimeException e) {
      throw Translator.untranslatable();
    }
    throw Translator.untranslatable();
  }
}
