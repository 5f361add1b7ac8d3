package dev.stoa.benchmarks;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/**
 * The rows of the experiment in the CODS paper: employees with their skills and their one address.
 * Each value is a word and a number, which Java and every peer's SQL compute alike from the row's
 * number.
 */
final class Staff {
  private static final long SKILLS = 101;
  private static final long PROJECTS = 997;

  /** Multiplying modulo a prime gives each employee a different address, in another order. */
  private static final long ADDRESS_FACTOR = 7919;

  private static final long ADDRESSES = 1_000_003;

  private static final long CHECKSUM_BASE = 1009;
  private static final long CHECKSUM_MODULUS = 1_000_000_007;

  enum Field {
    EMPLOYEE,
    SKILL,
    ADDRESS,
    PROJECT;

    String column() {
      return name().toLowerCase(Locale.ROOT);
    }

    String prefix() {
      return column() + "-";
    }
  }

  private final int rows;
  private final int employees;

  /** Cubing modulo this prime, which is at least the rows, shuffles them. */
  private final long prime;

  Staff(int rows, int employees) {
    this.rows = rows;
    this.employees = Math.max(1, employees);
    BigInteger candidate = BigInteger.valueOf(rows).nextProbablePrime();
    while (candidate.longValue() % 3 != 2) {
      candidate = candidate.nextProbablePrime();
    }
    this.prime = candidate.longValue();
  }

  int rows() {
    return rows;
  }

  /** Returns a number that no other row has, and that looks random. */
  long shuffled(long row) {
    long start = row + offset();
    return start * start % prime * start % prime;
  }

  String value(Field field, long row) {
    return field.prefix() + number(field, shuffled(row));
  }

  /** Returns a field of the rows from {@code from} up to but not including {@code to}. */
  Vector column(Field field, int from, int to) {
    VectorBuilder values = new VectorBuilder(DataType.VARCHAR, to - from);
    byte[] prefix = field.prefix().getBytes(StandardCharsets.US_ASCII);
    byte[] text = new byte[prefix.length + 20];
    for (int row = from; row < to; row++) {
      int start = text.length;
      long rest = number(field, shuffled(row));
      do {
        text[--start] = (byte) ('0' + rest % 10);
        rest /= 10;
      } while (rest > 0);
      start -= prefix.length;
      System.arraycopy(prefix, 0, text, start, prefix.length);
      values.appendBytes(text, start, text.length - start);
    }
    return values.build();
  }

  /** Returns a query for the rows, given a table whose column {@code i} counts them from zero. */
  String query(String numbers, List<Field> fields) {
    String start = "(i + " + offset() + ")";
    return "SELECT %s FROM (SELECT %s * %2$s %% %d * %2$s %% %3$d AS x FROM %s) AS shuffled"
        .formatted(
            fields.stream()
                .map(
                    field ->
                        "'%s' || (%s) AS %s"
                            .formatted(field.prefix(), number(field), field.column()))
                .collect(Collectors.joining(", ")),
            start,
            prime,
            numbers);
  }

  /** Returns a query for a count of rows and a sum that depends on which values share a row. */
  static String checksumQuery(String table, List<Field> fields) {
    List<String> numbers =
        fields.stream()
            .map(
                field ->
                    "CAST(substr(%s, %d) AS BIGINT)"
                        .formatted(field.column(), field.prefix().length() + 1))
            .toList();
    String rest = "0";
    for (String number : numbers.subList(1, numbers.size())) {
      rest = "(%s * %d + %s)".formatted(rest, CHECKSUM_BASE, number);
    }
    return "SELECT COUNT(*), SUM((%s + 1) * (%s + 1) %% %d) FROM %s"
        .formatted(numbers.get(0), rest, CHECKSUM_MODULUS, table);
  }

  /** Computes {@link #checksumQuery} from a scan of the fields. */
  static Answer checksum(BatchStream scan, List<Field> fields) {
    long count = 0;
    long sum = 0;
    for (Batch batch = scan.next(); batch != null; batch = scan.next()) {
      long[] first = numbers(fields.get(0), batch.column(0));
      long[] rest = new long[batch.rows()];
      for (int column = 1; column < fields.size(); column++) {
        long[] numbers = numbers(fields.get(column), batch.column(column));
        Arrays.setAll(rest, row -> rest[row] * CHECKSUM_BASE + numbers[row]);
      }
      for (int row = 0; row < batch.rows(); row++) {
        sum += (first[row] + 1) * (rest[row] + 1) % CHECKSUM_MODULUS;
      }
      count += batch.rows();
    }
    return Answer.ofRow(count, sum);
  }

  private static long[] numbers(Field field, Vector column) {
    BytesVector strings = (BytesVector) column;
    int skipped = field.prefix().length();
    byte[] data = strings.data();
    long[] numbers = new long[strings.size()];
    for (int row = 0; row < numbers.length; row++) {
      for (int at = strings.start(row) + skipped, end = strings.end(row); at < end; at++) {
        numbers[row] = 10 * numbers[row] + data[at] - '0';
      }
    }
    return numbers;
  }

  private long offset() {
    return prime / 2;
  }

  private long number(Field field, long shuffled) {
    return switch (field) {
      case EMPLOYEE -> shuffled % employees;
      case SKILL -> shuffled % SKILLS;
      case ADDRESS -> shuffled % employees * ADDRESS_FACTOR % ADDRESSES;
      case PROJECT -> shuffled % PROJECTS;
    };
  }

  private String number(Field field) {
    return switch (field) {
      case EMPLOYEE -> "x % " + employees;
      case SKILL -> "x % " + SKILLS;
      case ADDRESS -> "x % " + employees + " * " + ADDRESS_FACTOR + " % " + ADDRESSES;
      case PROJECT -> "x % " + PROJECTS;
    };
  }
}
