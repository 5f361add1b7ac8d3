package dev.stoa.core.eval;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.api.ErrorCode;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExactCastTest {
  private static final Map<String, DataType> DECIMALS =
      Map.of("CENTS", DataType.decimal(5, 2), "WIDE", DataType.decimal(38, 10));

  @ParameterizedTest
  @CsvSource({
    "DOUBLE, 0.1, CENTS, 0.10",
    "DOUBLE, -0.0, INT, 0",
    "CENTS, 7.00, INT, 7",
    "CENTS, 0.10, DOUBLE, 0.1",
    "BIGINT, 9007199254740992, DOUBLE, 9007199254740992",
    "BIGINT, 9223372036854775807, WIDE, 9223372036854775807",
    "INT, 1, BOOLEAN, true",
    "TIMESTAMP, 2024-05-01 00:00:00, DATE, 2024-05-01",
    "VARCHAR, 042, INT, 42",
    "DOUBLE, NaN, VARCHAR, NaN"
  })
  void convertsWhatFits(String from, String value, String to, String expected) {
    ExactCast cast = new ExactCast(type(from), type(to));
    assertThat(cast.convert(ValueText.parse(type(from), value)))
        .isEqualTo(ValueText.parse(type(to), expected));
    assertThat(cast.convert(null)).isNull();
  }

  @ParameterizedTest
  @CsvSource({
    "DOUBLE, 0.125, CENTS",
    "DOUBLE, NaN, BIGINT",
    "CENTS, 7.01, INT",
    "CENTS, 999.99, INT",
    "INT, 1000, CENTS",
    "BIGINT, 9007199254740993, DOUBLE",
    "BIGINT, 9223372036854775807, DOUBLE",
    "BIGINT, 2147483648, INT",
    "WIDE, 1234567890123456789.1, DOUBLE",
    "INT, 2, BOOLEAN",
    "TIMESTAMP, 2024-05-01 00:00:00.000001, DATE",
    "VARCHAR, 1.234, CENTS"
  })
  void refusesWhatCastWouldRoundOrCut(String from, String value, String to) {
    Object given = ValueText.parse(type(from), value);
    assertThatThrownBy(() -> new ExactCast(type(from), type(to)).convert(given))
        .isInstanceOfSatisfying(
            Failure.class,
            failure -> assertThat(failure.code()).isEqualTo(ErrorCode.INVALID_VALUE));
  }

  private static DataType type(String name) {
    return DECIMALS.containsKey(name)
        ? DECIMALS.get(name)
        : new DataType(DataType.Kind.valueOf(name), 0, 0);
  }
}
