package dev.stoa.core.expression;

/**
 * What a call computes. Unless noted, a NULL operand gives NULL. The names are part of the
 * protocol.
 */
public enum Operator {
  EQUAL("="),
  NOT_EQUAL("<>"),
  LESS("<"),
  LESS_OR_EQUAL("<="),
  GREATER(">"),
  GREATER_OR_EQUAL(">="),
  /** Two or more operands, in three-valued logic. */
  AND("AND"),
  /** Two or more operands, in three-valued logic. */
  OR("OR"),
  NOT("NOT"),
  /** Never NULL. */
  IS_NULL("IS NULL"),
  /** A value, then one or more literals. NULL if none matches and one of them is NULL. */
  IN("IN"),
  /** A value and the literal bytes of a KeySieve. True for its keys, and for a few other values. */
  MAY_BE_IN("MAY_BE_IN"),
  /** A text, a literal pattern, and optionally a literal escape character. */
  LIKE("LIKE"),
  ADD("+"),
  SUBTRACT("-"),
  MULTIPLY("*"),
  /** Truncates for two integers; gives a DOUBLE otherwise. Fails for a zero divisor. */
  DIVIDE("/"),
  /** Has the sign of the dividend. Fails for a zero divisor. */
  REMAINDER("%"),
  NEGATE("-"),
  /** Pairs of condition and result, then the default. Computes only the result that it picks. */
  CASE("CASE"),
  /** Converts to the call's type, rounding half away from zero; fails if the value does not fit. */
  CAST("CAST"),
  /** A DATE or TIMESTAMP and a BIGINT. A day that the month lacks becomes its last. */
  ADD_MONTHS("ADD_MONTHS"),
  /** A DATE or TIMESTAMP and a BIGINT. */
  ADD_DAYS("ADD_DAYS"),
  /** A TIMESTAMP and a BIGINT. */
  ADD_MICROS("ADD_MICROS"),
  /** Of a DATE or TIMESTAMP, as a BIGINT. */
  YEAR("YEAR"),
  /** Of a DATE or TIMESTAMP, as a BIGINT from 1. */
  MONTH("MONTH"),
  /** Of a DATE or TIMESTAMP, as a BIGINT from 1. */
  DAY("DAY"),
  // Functions, which are computed a row at a time. Text counts in code points, from 1.
  LOWER("LOWER"),
  UPPER("UPPER"),
  LENGTH("LENGTH"),
  /** A text, a start and optionally a length. If negative, they count backwards. */
  SUBSTRING("SUBSTRING"),
  /** Of the first text within the second, or 0. */
  POSITION("POSITION"),
  /** A text, and optionally the characters to take off both ends instead of blanks. */
  TRIM("TRIM"),
  LTRIM("LTRIM"),
  RTRIM("RTRIM"),
  /** A text, a part, and what to put in its places. */
  REPLACE("REPLACE"),
  /** One or more texts. */
  CONCAT("||"),
  REVERSE("REVERSE"),
  /** A text and how often. */
  REPEAT("REPEAT"),
  /** A text, the length to fill or cut it to, and the filling. */
  LPAD("LPAD"),
  RPAD("RPAD"),
  /** A text, a separator, and the number of a part. If negative, it counts from the last. */
  SPLIT_PART("SPLIT_PART"),
  /** As LIKE, for a pattern that varies. */
  MATCHES("LIKE"),
  /** Of a DOUBLE. */
  ABS("ABS"),
  /** A number and a literal INT, the decimal places to keep. A half goes away from zero. */
  ROUND("ROUND"),
  FLOOR("FLOOR"),
  CEIL("CEIL"),
  SQRT("SQRT"),
  LN("LN"),
  LOG10("LOG10"),
  EXP("EXP"),
  POWER("POWER"),
  SIN("SIN"),
  COS("COS"),
  TAN("TAN"),
  ASIN("ASIN"),
  ACOS("ACOS"),
  ATAN("ATAN"),
  ATAN2("ATAN2"),
  /** The ISO week of the year. */
  WEEK("WEEK"),
  /** The day of the year. */
  DOY("DOY"),
  /** The day of the week, from 0 for Sunday. */
  DOW("DOW"),
  HOUR("HOUR"),
  MINUTE("MINUTE"),
  SECOND("SECOND"),
  /** The name of a unit, and a TIMESTAMP. */
  DATE_TRUNC("DATE_TRUNC"),
  /** From the first DATE to the second. */
  DAYS_BETWEEN("DAYS_BETWEEN"),
  /** The name of a unit, and two TIMESTAMPs: how many of its boundaries lie between them. */
  DATE_DIFF("DATE_DIFF"),
  /** A year, a month and a day. */
  MAKE_DATE("MAKE_DATE"),
  /** The seconds since 1970, as a DOUBLE. */
  EPOCH("EPOCH");

  private final String symbol;

  Operator(String symbol) {
    this.symbol = symbol;
  }

  /** Returns the operator as SQL spells it. */
  public String symbol() {
    return symbol;
  }

  public boolean isComparison() {
    return compareTo(GREATER_OR_EQUAL) <= 0;
  }

  /** Returns whether this comparison holds for operands that compare with the given sign. */
  public boolean accepts(int sign) {
    return switch (this) {
      case EQUAL -> sign == 0;
      case NOT_EQUAL -> sign != 0;
      case LESS -> sign < 0;
      case LESS_OR_EQUAL -> sign <= 0;
      case GREATER -> sign > 0;
      case GREATER_OR_EQUAL -> sign >= 0;
      default -> throw new IllegalStateException(this + " is not a comparison");
    };
  }

  /** Returns the comparison that gives the same answer with its operands swapped. */
  public Operator mirrored() {
    return switch (this) {
      case LESS -> GREATER;
      case LESS_OR_EQUAL -> GREATER_OR_EQUAL;
      case GREATER -> LESS;
      case GREATER_OR_EQUAL -> LESS_OR_EQUAL;
      case EQUAL, NOT_EQUAL -> this;
      default -> throw new IllegalStateException(this + " is not a comparison");
    };
  }

  /** Returns the comparison that is true where this one is false. */
  public Operator negated() {
    return switch (this) {
      case EQUAL -> NOT_EQUAL;
      case NOT_EQUAL -> EQUAL;
      case LESS -> GREATER_OR_EQUAL;
      case LESS_OR_EQUAL -> GREATER;
      case GREATER -> LESS_OR_EQUAL;
      case GREATER_OR_EQUAL -> LESS;
      default -> throw new IllegalStateException(this + " is not a comparison");
    };
  }
}
