package dev.stoa.core.vector;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.DataType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Seeded values of every type, rich in extremes, and ways to compare them exactly. */
public final class Samples {
  public static final List<DataType> TYPES =
      List.of(
          DataType.BOOLEAN,
          DataType.INT,
          DataType.BIGINT,
          DataType.DOUBLE,
          DataType.decimal(12, 2),
          DataType.decimal(38, 0),
          DataType.VARCHAR,
          DataType.VARBINARY,
          DataType.DATE,
          DataType.TIMESTAMP);

  public static final List<Integer> SIZES =
      List.of(
          0,
          1,
          2,
          7,
          8,
          9,
          31,
          32,
          33,
          63,
          64,
          65,
          1000,
          PageGroup.MAX_ROWS - 1,
          PageGroup.MAX_ROWS);

  private static final List<Long> LONGS =
      List.of(
          Long.MIN_VALUE,
          Long.MIN_VALUE + 1,
          -257L,
          -256L,
          -1L,
          0L,
          1L,
          255L,
          256L,
          Long.MAX_VALUE);
  private static final List<Double> DOUBLES =
      List.of(
          Double.NaN,
          Double.longBitsToDouble(0x7FF8000000000123L),
          Double.longBitsToDouble(0xFFF8000000000001L),
          -0.0,
          0.0,
          Double.MIN_VALUE,
          Double.MAX_VALUE,
          Double.NEGATIVE_INFINITY,
          Double.POSITIVE_INFINITY,
          0.1 + 0.2,
          0x1p53 + 2,
          0x1p63,
          1e-22,
          7.5);
  private static final List<String> LETTERS =
      List.of("\0", "\1", "\2", "a", "m", "\u00e9", "\uff21", "\ud83d\ude00");
  private static final BigInteger WIDEST = DataType.powerOfTen(38).subtract(BigInteger.ONE);
  private static final BigInteger TWO_TO_63 = BigInteger.ONE.shiftLeft(63);
  private static final List<BigInteger> WIDE =
      List.of(
          WIDEST,
          WIDEST.negate(),
          TWO_TO_63,
          TWO_TO_63.negate(),
          TWO_TO_63.not(),
          TWO_TO_63.shiftLeft(1),
          TWO_TO_63.shiftLeft(1).negate());

  /** How the values of a vector repeat. */
  public enum Shape {
    RANDOM,
    CONSTANT,
    FEW,
    RUNS,
    MOSTLY_ONE
  }

  private Samples() {}

  public static Vector vector(
      Random random, DataType type, int rows, Shape shape, double nullShare) {
    boolean extreme = random.nextBoolean();
    List<Object> few = Stream.generate(() -> value(random, type, extreme)).limit(5).toList();
    VectorBuilder builder = new VectorBuilder(type);
    Object last = few.get(0);
    for (int row = 0; row < rows; row++) {
      last =
          switch (shape) {
            case RANDOM -> value(random, type, extreme);
            case CONSTANT -> last;
            case FEW -> pick(random, few);
            case RUNS -> random.nextInt(20) == 0 ? value(random, type, extreme) : last;
            case MOSTLY_ONE -> random.nextInt(100) == 0 ? pick(random, few) : few.get(0);
          };
      Values.append(builder, random.nextDouble() < nullShare ? null : last);
    }
    return builder.build();
  }

  public static Vector vector(Random random, DataType type, int rows) {
    return vector(
        random,
        type,
        rows,
        pick(random, List.of(Shape.values())),
        pick(random, List.of(0.0, 0.0, 0.01, 0.5, 1.0)));
  }

  public static Batch batch(Random random, List<DataType> types, int rows) {
    return new Batch(types.stream().map(type -> vector(random, type, rows)).toList(), rows);
  }

  /** Returns a vector of the values of a function of the row. */
  public static Vector of(DataType type, int rows, IntFunction<Object> values) {
    VectorBuilder builder = new VectorBuilder(type, rows);
    for (int row = 0; row < rows; row++) {
      Values.append(builder, values.apply(row));
    }
    return builder.build();
  }

  /** Returns the values as objects, and doubles as their bits, so that no two look the same. */
  public static List<Object> cells(DataType type, Vector vector) {
    List<Object> cells = new ArrayList<>();
    for (int row = 0; row < vector.size(); row++) {
      Object value = Values.get(type, vector, row);
      cells.add(
          value instanceof Double number ? (Object) Double.doubleToRawLongBits(number) : value);
    }
    return cells;
  }

  private static Object value(Random random, DataType type, boolean extremes) {
    boolean edge = extremes && random.nextInt(4) == 0;
    long spread = random.nextLong() >> (extremes ? random.nextInt(64) : 50);
    return switch (type.kind()) {
      case BOOLEAN -> random.nextBoolean();
      case INT -> edge ? pick(random, List.of(Integer.MIN_VALUE, Integer.MAX_VALUE)) : (int) spread;
      case BIGINT -> edge ? pick(random, LONGS) : spread;
      case DOUBLE ->
          edge ? pick(random, DOUBLES) : extremes ? random.nextGaussian() : spread / 100.0;
      case DECIMAL ->
          type.isWide() && extremes
              ? new BigDecimal(
                  edge
                      ? pick(random, WIDE)
                      : new BigInteger(120, random).multiply(BigInteger.valueOf(spread % 3)))
              : BigDecimal.valueOf(spread % 1_000_000_000 * 25, type.scale());
      case VARCHAR ->
          (edge ? "z".repeat(63) : "")
              + Stream.generate(() -> pick(random, LETTERS))
                  .limit(random.nextInt(8))
                  .collect(Collectors.joining());
      case VARBINARY -> {
        byte[] bytes = new byte[random.nextInt(edge ? 80 : 10)];
        random.nextBytes(bytes);
        Arrays.fill(
            bytes, 0, edge ? Math.max(0, bytes.length - 3) : 0, (byte) (spread < 0 ? 0xFF : 0));
        yield bytes;
      }
      case DATE ->
          edge
              ? pick(random, List.of(LocalDate.of(1, 1, 1), LocalDate.of(9999, 12, 31)))
              : LocalDate.ofEpochDay(spread % 500_000);
      case TIMESTAMP ->
          edge
              ? pick(
                  random,
                  List.of(
                      LocalDateTime.of(1, 1, 1, 0, 0),
                      LocalDateTime.of(9999, 12, 31, 23, 59, 59, 999_999_000)))
              : Values.timestamp(spread % 10_000_000_000L * (extremes ? 1 : 1_000_000));
    };
  }

  private static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
