package dev.stoa.formats;

import static dev.stoa.formats.Loaded.DETECT;
import static dev.stoa.formats.Loaded.files;
import static dev.stoa.formats.Loaded.infer;
import static dev.stoa.formats.Loaded.row;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Splitter;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadOptions.DateOrder;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Values are parted by slashes between spaces, and NULL is shown as a dash. */
class NotationTest {
  private static final ReadOptions ONE_COLUMN =
      ReadOptions.newBuilder().setDelimiter("|").setHeaderLine(1).build();

  private static Loaded column(Schema table, ReadOptions.Builder options, List<String> values) {
    return Loaded.inAnyPieces(
        table, options.mergeFrom(ONE_COLUMN).build(), files("v\n" + String.join("\n", values)));
  }

  private static List<String> split(String values) {
    return new ArrayList<>(Splitter.on(" / ").splitToList(values));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      0 / -7 / 9223372036854775807      | BIGINT        |
      1 / 9223372036854775808           | DECIMAL(38,0) |
      1 / 100000000000000000000000000000000000000 | VARCHAR |
      1 / 2.50 / -.125                  | DECIMAL(18,3) | 1.000 / 2.500 / -0.125
      1.234 / 2.500                     | DECIMAL(18,3) |
      0.5 / 1234567890123456            | DECIMAL(38,1) | 0.5 / 1234567890123456.0
      1 / 2.5 / 1e3                     | DOUBLE        | 1.0 / 2.5 / 1000.0
      1 / NaN / -Infinity / NA          | DOUBLE        | 1.0 / NaN / -Infinity / -
      1,5 / NaN / 2e3                   | DOUBLE        | 1.5 / NaN / 2000.0
      1e-7 / 1.000000000000000056e-01   | DOUBLE        | 1e-7 / 0.1
      1e3 / 9007199254740993            | VARCHAR       |
      1e3 / 0.12345678901234567890123   | VARCHAR       |
      1 / 12E345                        | VARCHAR       |
      1 / 1.2345678e-320                | VARCHAR       |
      Nan / INF                         | VARCHAR       |
      42 / 042 / 0042                   | VARCHAR       |
      1,5 / 01,5                        | VARCHAR       |
      1 / +491234                       | VARCHAR       |
      1 / NA / null / \\N               | BIGINT        | 1 / - / - / -
      NA / None                         | VARCHAR       |
      1,234 / 12,34,567 / −5            | BIGINT        | 1234 / 1234567 / -5
      1.234 / 1,5 / 1,234               | DECIMAL(18,3) | 1234.000 / 1.500 / 1.234
      1 234,5 / 1'000                   | DECIMAL(18,1) | 1234.5 / 1000.0
      1.000.000 / 2.000                 | BIGINT        | 1000000 / 2000
      1.5 / 1,5                         | VARCHAR       |
      192.168.100.200 / 10.200.100.250  | VARCHAR       |
      1,23,4 / 5                        | VARCHAR       |
      (5) / 7                           | VARCHAR       |
      true / FALSE                      | BOOLEAN       | true / false
      Y / n / NA                        | BOOLEAN       | true / false / -
      NO / NO                           | VARCHAR       |
      true / 1                          | VARCHAR       |
      \\x00ff / \\x                     | VARBINARY     |
      2024-02-29 / 2024/3/1 / NaN       | DATE          | 2024-02-29 / 2024-03-01 / -
      03/04/2024 / 13/04/2024           | DATE          | 2024-04-03 / 2024-04-13
      03/04/2024 / 4/13/2024            | DATE          | 2024-03-04 / 2024-04-13
      13/04/2024 / 04/13/2024           | VARCHAR       |
      3 Apr 2024 / April 3, 2024 / 03-APR-2024 | DATE   | 2024-04-03 / 2024-04-03 / 2024-04-03
      1.2.24 / 10.11.12                 | VARCHAR       |
      2024-02-29 / 2023-02-29           | VARCHAR       |
      2024-02-29 / 2024-03-01T10:00     | TIMESTAMP     | 2024-02-29 00:00:00 / 2024-03-01 10:00:00
      1/13/2024 12:05 AM / 1/2/2024 1:05:06.5 pm | TIMESTAMP | 2024-01-13 00:05:00 / 2024-01-02 13:05:06.5
      2024-03-01T10:00Z / 2024-03-01 11:00:00+00:00 | TIMESTAMP | 2024-03-01 10:00:00 / 2024-03-01 11:00:00
      2024-03-01T10:00 / 2024-03-01T10:00Z | VARCHAR    |
      2024-03-01T10:00+02:00            | VARCHAR       |
      2024-03-01 10:00:00.1234567       | VARCHAR       |
      """)
  void infersOneTypeWhateverTheOrderAndTheCuts(String values, String type, String stored) {
    List<String> lines = split(values);
    List<String> expected = split(stored == null ? values : stored);
    for (int turn = 0; turn < lines.size(); turn++) {
      Collections.rotate(lines, 1);
      Collections.rotate(expected, 1);
      Loaded loaded = column(null, ReadOptions.newBuilder(), lines);
      assertThat(loaded.columns()).isEqualTo("v " + type);
      assertThat(split(loaded.firstColumn())).isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      05/05/2024 / 03/04/2024 | line 3, column 'v': '03/04/2024' may have the day or the month first. Say --date-order
      1,234 / 5               | line 2, column 'v': '1,234' may have a fraction or grouped digits. Say --decimal
      1/31/24                 | has no century. Say --years-from
      """)
  void whatIsAmbiguousNamesItsFlag(String values, String message) {
    assertThatThrownBy(() -> column(null, ReadOptions.newBuilder(), split(values)))
        .hasMessageContaining(message);
  }

  @Test
  void aFlagSettlesIt() {
    assertThat(
            column(
                    null,
                    ReadOptions.newBuilder().setDateOrder(DateOrder.MDY).setYearsFrom(1950),
                    split("03/04/2024 / 1/2/49 / 1-2-50"))
                .firstColumn())
        .isEqualTo("2024-03-04 / 2049-01-02 / 1950-01-02");
    assertThat(
            column(null, ReadOptions.newBuilder().setDecimalMark(","), split("1,234 / 1.234"))
                .firstColumn())
        .isEqualTo("1.234 / 1234.000");
    assertThat(
            column(null, ReadOptions.newBuilder().setUtc(true), split("2024-03-01T01:00+02:30"))
                .firstColumn())
        .isEqualTo("2024-02-29 22:30:00");
    assertThat(column(null, ReadOptions.newBuilder().addNullWords(""), split("1 / NA")).columns())
        .isEqualTo("v VARCHAR");
    assertThat(
            column(
                    null,
                    ReadOptions.newBuilder().putTypes("V", SchemaWire.write(DataType.INT)),
                    split("007"))
                .firstColumn())
        .isEqualTo("7");
  }

  @Test
  void soDoesAnotherColumn() {
    assertThat(infer("a;b;c;d\n03/04/2024;04/13/2024;1.234;0,5\n").rows())
        .containsExactly(
            row(LocalDate.of(2024, 3, 4), LocalDate.of(2024, 4, 13), 1234L, new BigDecimal("0.5")));
    assertThatThrownBy(() -> infer("a,b\n1.234,\"0,5\"\n")).hasMessageContaining("--decimal");
  }

  @Test
  void aColumnThatHasATypeTakesMoreSpellingsButLosesNoDigit() {
    Schema table =
        Schema.builder()
            .column("b", DataType.BOOLEAN, true)
            .column("d", DataType.DATE, true)
            .column("x", DataType.DOUBLE, true)
            .build(List.of());
    assertThat(
            Loaded.inAnyPieces(table, DETECT, files("b;d;x\n1;20240501; 0,1 \noff;NA;NA\n")).rows())
        .containsExactly(row(true, LocalDate.of(2024, 5, 1), 0.1), row(false, null, null));
    assertThatThrownBy(() -> Loaded.inAnyPieces(table, DETECT, files("x\n9007199254740993\n")))
        .hasMessageContaining("would lose digits");
  }

  @Test
  void guessesAreReported() {
    Loaded loaded = infer("a;b;c\n1.234,5;1;13.01.2024\nNA;2;\n;Total;\n");
    assertThat(loaded.plan().schema().columns())
        .map(column -> String.join("; ", loaded.plan().remarks(column)))
        .containsExactly(
            "decimal comma; grouped digits, as in '1.234,5'; 'NA' is NULL",
            "text because of 'Total' (a.csv, line 4); see --skip-line, --null and --type",
            "day first");
  }

  @Test
  void aLateValueWidensTheType() {
    for (String last : List.of("8", "0.25")) {
      Loaded loaded =
          Loaded.of(null, DETECT, files("n\n" + "7\n".repeat(500), "N\n" + last + "\n"), 64);
      assertThat(loaded.rows()).hasSize(501).last().hasToString("[" + last + "]");
    }
  }
}
