package dev.stoa.core.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.api.ErrorCode;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ValueTextTest {
  private static DataType type(String name) {
    return switch (name) {
      case "MONEY" -> DataType.decimal(5, 2);
      case "WIDE" -> DataType.decimal(38, 2);
      default -> new DataType(DataType.Kind.valueOf(name), 0, 0);
    };
  }

  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
          BOOLEAN, tRuE, true
          BOOLEAN, FALSE, false
          INT, -2147483648, -2147483648
          INT, +007, 7
          INT, 12.000, 12
          BIGINT, -9223372036854775808, -9223372036854775808
          BIGINT, 9223372036854775807, 9223372036854775807
          BIGINT, 1.5e3, 1500
          MONEY, -999.99, -999.99
          MONEY, .5, 0.50
          MONEY, 00000000000000000000001.2300000000000000000000, 1.23
          WIDE, 999999999999999999999999999999999999.99, 999999999999999999999999999999999999.99
          WIDE, 999999999999999999, 999999999999999999.00
          DOUBLE, -0, -0.0
          DOUBLE, 12345678, 12345678.0
          DOUBLE, 1E23, 1e23
          DOUBLE, 0.00001, 1e-5
          DOUBLE, 0.30000000000000004, 0.30000000000000004
          DOUBLE, nan, NaN
          DOUBLE, -INF, -Infinity
          VARBINARY, \\x00fF, \\x00ff
          VARBINARY, \\x, \\x
          DATE, 0001-01-01, 0001-01-01
          DATE, 2000-02-29, 2000-02-29
          TIMESTAMP, 2024-05-01, 2024-05-01 00:00:00
          TIMESTAMP, 2023-03-26T02:30, 2023-03-26 02:30:00
          TIMESTAMP, 2024-05-01 13:00:00.250000000, 2024-05-01 13:00:00.25
          TIMESTAMP, 1969-12-31 23:59:59.999999, 1969-12-31 23:59:59.999999
          """)
  void readsAndPrints(String typeName, String text, String printed) {
    DataType type = type(typeName);
    assertThat(ValueText.format(type, ValueText.parse(type, text))).isEqualTo(printed);
  }

  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
          BOOLEAN, |1|yes|t| true
          INT, |-|.|2147483648|1.5| 1|1 |1_0|0x10|١|1e|1e99999999999
          BIGINT, 9223372036854775808|-9223372036854775809|18446744073709551617|1e-1
          MONEY, 1000|0.001|1.2.3|NaN|1e999999999|1e-2147483647
          WIDE, 1000000000000000000000000000000000000|1e36
          DOUBLE, |.|-|e5|1d|1f|0x1p3|1e999|1e-999|-nan|1 |infinit
          VARBINARY, |00|\\x0|\\xzz
          DATE, 2023-02-29|1900-02-29|0000-01-01|2024-13-01|2024-1-01|2024-01-00|2024-01-01 00:00|20x4-01-01
          TIMESTAMP, 2024-05-01 |2024-05-01 1|2024-05-01 24:00|2024-05-01 10:00:60|2024-05-01 10:00:|2024-05-01 10:00:00.|2024-05-01 10:00:00.0000001|2024-05-01T10:00:00Z|2024-05-01 10:00+01
          """)
  void refusesWhatItCannotKeepExactly(String typeName, String texts) {
    for (String text : texts.split("\\|", -1)) {
      assertThatThrownBy(() -> ValueText.parse(type(typeName), text), "'%s'", text)
          .isInstanceOfSatisfying(
              Failure.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.INVALID_VALUE));
    }
  }

  @Test
  void agreesWithTheJdk() {
    Random random = new Random(1);
    for (int i = 0; i < 20_000; i++) {
      double any = Double.longBitsToDouble(random.nextLong());
      assertThat(ValueText.parse(DataType.DOUBLE, ValueText.format(DataType.DOUBLE, any)))
          .isEqualTo(any);
      BigDecimal decimal =
          BigDecimal.valueOf(random.nextLong() >> random.nextInt(64), random.nextInt(19));
      String text = decimal.toPlainString();
      assertThat(ValueText.parse(DataType.DOUBLE, text)).isEqualTo(Double.parseDouble(text));
      assertThat(ValueText.parse(DataType.decimal(38, 18), text)).isEqualTo(decimal.setScale(18));
      LocalDate date = LocalDate.of(1, 1, 1).plusDays(random.nextInt(3_652_059));
      assertThat(ValueText.parse(DataType.DATE, date.toString())).isEqualTo(date);
    }
  }

  @Test
  void encodesEveryCharacterAndRefusesHalfOfOne() {
    int[] points =
        IntStream.rangeClosed(0, Character.MAX_CODE_POINT)
            .filter(point -> Character.getType(point) != Character.SURROGATE)
            .toArray();
    String all = new String(points, 0, points.length);
    assertThat(ValueText.parse(DataType.VARCHAR, all)).isEqualTo(all);

    VectorBuilder out = new VectorBuilder(DataType.VARCHAR);
    assertThat(ValueText.tryParse("a😀".toCharArray(), 0, 2, out)).isFalse();
    assertThat(out.size()).isZero();
  }
}
