package dev.stoa.formats.value;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.InputFindings.Sighting;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadOptions.DateOrder;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Decides each column's type and notation from the evidence of all, or names the flag that would.
 */
public final class Notations {
  /** An inferred DECIMAL has room for values with so many more digits, as far as it can. */
  private static final int SPARE_DIGITS = 3;

  private static final long TIMES = Trait.mask(EnumSet.range(Trait.DATE, Trait.ZONED_TIME));

  /** Letters and short words have other meanings, so they make a BOOLEAN only as a pair. */
  private static final Set<Long> TRUTHS =
      Set.of(
          Trait.TRUE_OR_FALSE.bit(),
          Trait.YES.bit() | Trait.NO.bit(),
          Trait.Y.bit() | Trait.N.bit(),
          Trait.T.bit() | Trait.F.bit());

  private final ReadOptions options;
  private final boolean semicolons;

  /** How the columns that are numbers or times write them. */
  private final Set<Trait> habits = EnumSet.noneOf(Trait.class);

  /** {@code fixed} gives a column's type, if that does not depend on its values. */
  public Notations(
      Collection<Evidence> columns,
      Function<String, Optional<DataType>> fixed,
      ReadOptions options,
      boolean semicolons) {
    this.options = options;
    this.semicolons = semicolons;
    for (Evidence column : columns) {
      DataType type =
          fixed.apply(column.name()).or(() -> likelyType(column)).orElse(DataType.VARCHAR);
      List<Trait> telling =
          type.isNumber()
              ? List.of(Trait.DECIMAL_POINT, Trait.DECIMAL_COMMA)
              : type.isTemporal() ? List.of(Trait.DAY_FIRST, Trait.MONTH_FIRST) : List.of();
      telling.stream().filter(column::has).forEach(habits::add);
    }
  }

  /** Returns the kind of type that all the values have, if they have one other than text. */
  static Optional<DataType> likelyType(Evidence column) {
    long kinds = column.kinds() & ~Trait.NAN.bit();
    if (kinds == 0) {
      return column.has(Trait.NAN) ? Optional.of(DataType.DOUBLE) : Optional.empty();
    }
    if (kinds == Trait.NUMBER.bit()) {
      boolean mixed = column.has(Trait.DECIMAL_POINT) && column.has(Trait.DECIMAL_COMMA);
      return mixed || !column.has(Trait.NO_ADDRESS)
          ? Optional.empty()
          : Optional.of(DataType.DOUBLE);
    }
    if ((kinds & ~TIMES) == 0) {
      boolean mixed =
          (column.has(Trait.DAY_FIRST) && column.has(Trait.MONTH_FIRST))
              || (column.has(Trait.ZONED_TIME) && kinds != Trait.ZONED_TIME.bit());
      return mixed
          ? Optional.empty()
          : Optional.of(kinds == Trait.DATE.bit() ? DataType.DATE : DataType.TIMESTAMP);
    }
    return TRUTHS.contains(kinds)
        ? Optional.of(DataType.BOOLEAN)
        : kinds == Trait.BINARY.bit() ? Optional.of(DataType.VARBINARY) : Optional.empty();
  }

  public Notation of(Evidence column, Optional<DataType> fixed) {
    Optional<DataType> given = fixed.or(() -> Optional.ofNullable(column.declared()));
    DataType type = given.or(() -> likelyType(column)).orElse(DataType.VARCHAR);
    if (type.isNumber()) {
      char mark = decimalMark(column);
      DataType exact = given.orElseGet(() -> numberType(column, mark));
      return exact.isNumber() ? new Notation(exact, mark, DateOrder.DMY) : new Notation(exact);
    }
    if (!type.isTemporal()) {
      return new Notation(type);
    }
    if (given.isEmpty() && column.has(Trait.OFFSET) && !options.getUtc()) {
      return new Notation(DataType.VARCHAR);
    }
    return new Notation(type, '.', order(column));
  }

  /** Says what has been guessed about a column, beyond its type. */
  public List<String> remarks(Evidence column, Notation notation, boolean inferred) {
    List<String> remarks = new ArrayList<>();
    BiConsumer<Trait, String> remark =
        (trait, text) -> {
          if (column.has(trait)) {
            remarks.add(
                text.formatted(column.first(trait).getValue(), column.first(trait).getPlace()));
          }
        };
    DataType type = notation.type();
    if (type.equals(DataType.VARCHAR)) {
      if (inferred && column.declared() == null && !column.isPlainlyText()) {
        explainText(column, remark);
      }
      return remarks;
    }
    if (notation.decimalMark() == ',') {
      remarks.add("decimal comma");
    }
    if (type.isNumber()) {
      remark.accept(
          column.has(Trait.GROUPED)
              ? Trait.GROUPED
              : notation.decimalMark() == ',' ? Trait.POINT_OR_GROUP : Trait.COMMA_OR_GROUP,
          "grouped digits, as in %s");
    }
    if (type.isTemporal()
        && Stream.of(Trait.DAY_FIRST, Trait.MONTH_FIRST, Trait.EITHER_FIRST)
            .anyMatch(column::has)) {
      remarks.add(notation.order() == DateOrder.DMY ? "day first" : "month first");
    }
    remark.accept(Trait.ZONED_TIME, "in UTC");
    if (column.has(Trait.MISSING)
        || (!type.equals(DataType.DOUBLE) && options.getNullWordsCount() == 0)) {
      remark.accept(column.has(Trait.MISSING) ? Trait.MISSING : Trait.NAN, "%s is NULL");
    }
    return remarks;
  }

  private static void explainText(Evidence column, BiConsumer<Trait, String> remark) {
    if (column.has(Trait.TEXT)) {
      if (column.isNearlyTyped()) {
        remark.accept(Trait.TEXT, "text because of %s (%s); see --skip-line, --null and --type");
      }
    } else if (column.has(Trait.CODE)) {
      remark.accept(Trait.CODE, "text, to keep %s");
    } else if (column.has(Trait.OFFSET)) {
      remark.accept(Trait.OFFSET, "text, to keep the zone of %s; --utc converts it");
    } else if (column.has(Trait.DAY_FIRST)) {
      remark.accept(
          Trait.MONTH_FIRST, "text, since %s (%s) has the month first and others the day");
    } else if (column.has(Trait.DECIMAL_POINT)) {
      remark.accept(
          Trait.DECIMAL_COMMA, "text, since %s (%s) has a decimal comma and others a point");
    }
  }

  private char decimalMark(Evidence column) {
    if (!options.getDecimalMark().isEmpty()) {
      return options.getDecimalMark().charAt(0);
    }
    String flag = "Say --decimal '.' or --decimal ','";
    if (column.has(Trait.DECIMAL_POINT) && column.has(Trait.DECIMAL_COMMA)) {
      throw undecided(
          column,
          Trait.DECIMAL_COMMA,
          "has a decimal comma, but "
              + column.first(Trait.DECIMAL_POINT).getValue()
              + " a point. "
              + flag);
    }
    if (column.has(Trait.DECIMAL_POINT) || column.has(Trait.DECIMAL_COMMA)) {
      return column.has(Trait.DECIMAL_POINT) ? '.' : ',';
    }
    boolean points = habits.contains(Trait.DECIMAL_POINT);
    boolean commas = habits.contains(Trait.DECIMAL_COMMA);
    String doubt = "may have a fraction or grouped digits. " + flag;
    // Where commas part the fields, one within a value is too weak a sign to make thousands of
    // 1.234.
    if (column.has(Trait.POINT_OR_GROUP)
        && (commas ? points || !semicolons : !points && semicolons)) {
      throw undecided(column, Trait.POINT_OR_GROUP, doubt);
    }
    if (column.has(Trait.COMMA_OR_GROUP) && points == commas) {
      throw undecided(column, Trait.COMMA_OR_GROUP, doubt);
    }
    return commas && (column.has(Trait.POINT_OR_GROUP) || column.has(Trait.COMMA_OR_GROUP))
        ? ','
        : '.';
  }

  private DateOrder order(Evidence column) {
    boolean day = column.has(Trait.DAY_FIRST);
    boolean month = column.has(Trait.MONTH_FIRST);
    String flag = "Say --date-order dmy or --date-order mdy";
    if (day && month) {
      throw undecided(
          column,
          Trait.MONTH_FIRST,
          "has the month first, but "
              + column.first(Trait.DAY_FIRST).getValue()
              + " the day. "
              + flag);
    }
    if (!day && !month && column.has(Trait.EITHER_FIRST)) {
      month = habits.contains(Trait.MONTH_FIRST);
      if (month == habits.contains(Trait.DAY_FIRST)) {
        throw undecided(column, Trait.EITHER_FIRST, "may have the day or the month first. " + flag);
      }
    }
    if (column.has(Trait.SHORT_YEAR) && !options.hasYearsFrom()) {
      throw undecided(
          column,
          Trait.SHORT_YEAR,
          "has no century. Say --years-from 1950, or whichever is the first year that it can mean");
    }
    return options.getDateOrder() != DateOrder.DATE_ORDER_UNSPECIFIED
        ? options.getDateOrder()
        : month ? DateOrder.MDY : DateOrder.DMY;
  }

  private static DataType numberType(Evidence column, char mark) {
    if (column.has(Trait.NEEDS_DOUBLE) || column.has(Trait.NAN)) {
      return column.has(Trait.CHANGES_AS_DOUBLE) ? DataType.VARCHAR : DataType.DOUBLE;
    }
    boolean thousandths = column.has(mark == '.' ? Trait.POINT_OR_GROUP : Trait.COMMA_OR_GROUP);
    boolean thousands = column.has(mark == '.' ? Trait.COMMA_OR_GROUP : Trait.POINT_OR_GROUP);
    int scale = Math.max(column.scale(), thousandths ? 3 : 0);
    int digits = scale + Math.max(column.wholeDigits(), thousands ? 6 : thousandths ? 3 : 0);
    if (digits > Limits.DECIMAL_DIGITS) {
      return column.has(Trait.CHANGES_AS_DOUBLE) || scale == 0 ? DataType.VARCHAR : DataType.DOUBLE;
    }
    if (scale == 0 && !column.has(Trait.EXCEEDS_BIGINT)) {
      return DataType.BIGINT;
    }
    return DataType.decimal(
        digits + SPARE_DIGITS <= Observer.NARROW_DIGITS
            ? Observer.NARROW_DIGITS
            : Limits.DECIMAL_DIGITS,
        scale);
  }

  private static Failure undecided(Evidence column, Trait trait, String problem) {
    Sighting first = column.first(trait);
    return Failure.invalidRequest(
        "%s, column '%s': %s %s.", first.getPlace(), column.name(), first.getValue(), problem);
  }
}
