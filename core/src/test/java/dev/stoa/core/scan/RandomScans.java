package dev.stoa.core.scan;

import static dev.stoa.core.expression.Expressions.call;

import com.google.protobuf.ByteString;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Makes tables of awkward values, and well-typed scans over them. */
final class RandomScans {
  static final List<DataType> TYPES =
      List.of(
          DataType.BOOLEAN,
          DataType.INT,
          DataType.INT,
          DataType.BIGINT,
          DataType.DOUBLE,
          DataType.decimal(9, 2),
          DataType.decimal(38, 4),
          DataType.VARCHAR,
          DataType.VARCHAR,
          DataType.VARBINARY,
          DataType.DATE,
          DataType.TIMESTAMP);

  private static final List<String> LETTERS = List.of("a", "b", "\0", "\uFF21", "\uD83D\uDE00");
  private static final List<Operator> COMPARISONS =
      Arrays.stream(Operator.values()).filter(Operator::isComparison).toList();

  private final Random random;
  private final boolean extremes;

  RandomScans(Random random) {
    this.random = random;
    this.extremes = random.nextBoolean();
  }

  /** Each page draws from a few values of its own, so that statistics differ and groups repeat. */
  List<List<Object>> page() {
    List<List<Object>> pools = new ArrayList<>();
    for (DataType type : TYPES) {
      pools.add(Stream.generate(() -> value(type)).limit(pick(List.of(1, 2, 3, 40))).toList());
    }
    return Stream.generate(() -> pools.stream().map(this::pick).toList())
        .limit(pick(List.of(1, 63, 64, 65, 200, 1300)))
        .toList();
  }

  ScanSpec scan() {
    Expression filter = random.nextInt(4) == 0 ? null : condition(2);
    List<Expression> outputs =
        Stream.generate(() -> expression(pick(TYPES), random.nextInt(3)))
            .limit(random.nextInt(3))
            .toList();
    ScanSpec spec =
        random.nextBoolean()
            ? ScanSpec.select(filter, outputs)
            : ScanSpec.aggregate(
                filter,
                outputs,
                Stream.generate(this::aggregate).limit(random.nextInt(4)).toList());
    int width = spec.resultTypes().size();
    if (random.nextBoolean()) {
      return spec;
    }
    List<SortKey> order =
        Stream.generate(
                () ->
                    new SortKey(random.nextInt(width), random.nextBoolean(), random.nextBoolean()))
            .limit(width == 0 ? 0 : random.nextInt(3))
            .toList();
    return spec.top(order, pick(List.of(0, 1, 5, 70, 5000)));
  }

  private Aggregate aggregate() {
    Aggregate.Kind kind = pick(List.of(Aggregate.Kind.values()));
    boolean numeric = kind == Aggregate.Kind.SUM || kind == Aggregate.Kind.AVG;
    boolean star = kind == Aggregate.Kind.COUNT && random.nextBoolean();
    return new Aggregate(
        kind, star ? null : expression(numeric ? numberType() : pick(TYPES), random.nextInt(2)));
  }

  private Expression condition(int depth) {
    DataType type = pick(TYPES);
    Expression operand = expression(type, random.nextInt(4) == 0 ? depth : 0);
    return switch (random.nextInt(depth == 0 ? 7 : 11)) {
      case 0, 1 -> call(pick(COMPARISONS), operand, literal(similar(type)));
      case 2 -> call(pick(COMPARISONS), literal(similar(type)), operand);
      case 3 -> call(pick(COMPARISONS), operand, expression(similar(type), 0));
      case 4 -> call(Operator.IS_NULL, operand);
      case 5 ->
          call(
              Operator.IN,
              Stream.concat(
                      Stream.of(operand),
                      Stream.generate(() -> literal(similar(type))).limit(pick(List.of(1, 3, 12))))
                  .toList());
      case 6 ->
          call(
              Operator.LIKE,
              expression(DataType.VARCHAR, 0),
              Expressions.literal(
                  DataType.VARCHAR, text(List.of("%", "%", "_", "a", "b", "\uD83D\uDE00"), 5)));
      case 7 -> call(Operator.NOT, expression(DataType.BOOLEAN, random.nextInt(depth + 1)));
      default ->
          call(
              pick(List.of(Operator.AND, Operator.OR)),
              condition(depth - 1),
              condition(depth - 1),
              condition(0));
    };
  }

  /** Returns an expression whose type can be compared with the given one. */
  private Expression expression(DataType type, int depth) {
    if (depth == 0) {
      return new Expression.ColumnValue(
          1 + (random.nextBoolean() ? TYPES.indexOf(type) : TYPES.lastIndexOf(type)), type);
    }
    if (type.equals(DataType.BOOLEAN)) {
      return condition(depth - 1);
    }
    Expression first = expression(type, depth - 1);
    if (random.nextInt(3) == 0 || (!type.isNumber() && !type.isTemporal())) {
      return call(
          Operator.CASE,
          condition(0),
          first,
          condition(0),
          literal(type),
          expression(similar(type), 0));
    }
    if (type.isTemporal()) {
      return call(
          pick(List.of(Operator.ADD_MONTHS, Operator.ADD_DAYS, Operator.ADD_MICROS)),
          first,
          expression(DataType.INT, 0));
    }
    return switch (random.nextInt(8)) {
      case 0 -> call(Operator.NEGATE, first);
      case 1 ->
          Expressions.cast(
              expression(pick(TYPES.stream().filter(DataType::isExactNumber).toList()), 0), type);
      case 2 ->
          call(
              pick(List.of(Operator.YEAR, Operator.MONTH, Operator.DAY)),
              expression(similar(DataType.DATE), depth - 1));
      default ->
          call(
              pick(
                  List.of(
                      Operator.ADD,
                      Operator.SUBTRACT,
                      Operator.MULTIPLY,
                      Operator.DIVIDE,
                      Operator.REMAINDER)),
              first,
              random.nextBoolean() ? literal(numberType()) : expression(numberType(), 0));
    };
  }

  private DataType similar(DataType type) {
    return type.isTemporal()
        ? pick(List.of(DataType.DATE, DataType.TIMESTAMP))
        : type.isNumber() && random.nextBoolean() ? numberType() : type;
  }

  private DataType numberType() {
    return pick(TYPES.stream().filter(DataType::isNumber).toList());
  }

  private Expression literal(DataType type) {
    return Expressions.literal(type, value(type));
  }

  private Object value(DataType type) {
    if (random.nextInt(10) == 0) {
      return null;
    }
    boolean extreme = extremes && random.nextInt(8) == 0;
    int small = random.nextInt(-6, 7);
    return switch (type.kind()) {
      case BOOLEAN -> random.nextBoolean();
      case INT -> extreme ? pick(List.of(Integer.MIN_VALUE, Integer.MAX_VALUE, 40_000)) : small;
      case BIGINT ->
          extreme
              ? pick(List.of(Long.MIN_VALUE, Long.MAX_VALUE, 6_000_000_000_000_000_000L))
              : 3L * small;
      case DOUBLE ->
          extreme
              ? pick(
                  List.of(
                      Double.NaN,
                      -0.0,
                      Double.NEGATIVE_INFINITY,
                      Double.MAX_VALUE,
                      -Double.MAX_VALUE,
                      Double.MIN_VALUE,
                      1e40,
                      -1e40))
              : small / 10.0;
      case DECIMAL ->
          extreme
              ? new BigDecimal(
                  DataType.powerOfTen(random.nextInt(type.precision()) + 1)
                      .subtract(BigInteger.ONE)
                      .multiply(BigInteger.valueOf(Integer.signum(small))),
                  type.scale())
              : BigDecimal.valueOf(50L * small, 2).setScale(type.scale(), RoundingMode.UNNECESSARY);
      case VARCHAR -> text(LETTERS, 4);
      case VARBINARY ->
          ByteString.copyFrom(
              new byte[] {(byte) (small / 2), (byte) random.nextInt(3)}, 0, random.nextInt(3));
      case DATE ->
          extreme
              ? pick(List.of(LocalDate.of(1, 1, 1), LocalDate.of(9999, 12, 31)))
              : LocalDate.ofEpochDay(10L * small);
      case TIMESTAMP ->
          Values.timestamp(10 * DataType.MICROS_PER_DAY * small + random.nextInt(-1, 2));
    };
  }

  private String text(List<String> letters, int lengthBound) {
    return Stream.generate(() -> pick(letters))
        .limit(random.nextInt(lengthBound))
        .collect(Collectors.joining());
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
