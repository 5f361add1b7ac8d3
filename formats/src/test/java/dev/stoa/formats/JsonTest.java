package dev.stoa.formats;

import static dev.stoa.formats.Loaded.DETECT;
import static dev.stoa.formats.Loaded.files;
import static dev.stoa.formats.Loaded.infer;
import static dev.stoa.formats.Loaded.row;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.formats.read.Sources;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.read.Target;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.RejectedRecord;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JsonTest {
  private static final Schema TABLE =
      Schema.builder()
          .column("id", DataType.INT, false)
          .column("a", DataType.INT, false, 9)
          .column("b", DataType.VARCHAR, true)
          .build(List.of("id"));

  @Test
  void keysNameTheColumnsInAnyOrderAndAtAnyTime() {
    Loaded loaded =
        infer(
            """
        {"id": 12345678901234567890, "zip": "42", "on": "2024-05-01", "x": 1.234}

        {"x": null, "ID": 2, "zip": "", "tags": [1, {"é": "]"}], "on": ""}
        {"ok": true, "x": 0.10}
        """);
    assertThat(loaded.columns())
        .isEqualTo(
            "id DECIMAL(38,0), zip VARCHAR, on DATE, x DECIMAL(18,3), tags VARCHAR, ok BOOLEAN");
    assertThat(loaded.rows())
        .containsExactly(
            row(
                new BigDecimal("12345678901234567890"),
                "42",
                LocalDate.of(2024, 5, 1),
                new BigDecimal("1.234"),
                null,
                null),
            row(new BigDecimal(2), "", null, null, "[1, {\"é\": \"]\"}]", null),
            row(null, null, null, new BigDecimal("0.100"), null, true));
  }

  @Test
  void aMissingKeyTakesTheDefaultButIsLeftOutOfAnUpsert() {
    String json = "{\"id\":1}\n{\"id\":\"2\",\"b\":null}\n{\"b\":5,\"id\":3}\n{\"id\":4,\"a\":1}";
    assertThat(Loaded.inAnyPieces(TABLE, DETECT, files(json)).rows())
        .containsExactly(row(1, 9, null), row(2, 9, null), row(3, 9, "5"), row(4, 1, null));
    TableInput input = TableInput.of(Sources.open(files(json), DETECT), TableInput.PIECE_BYTES);
    assertThat(Loaded.of(Target.existing(TABLE, DETECT, true), input).rows())
        .containsExactly(row(1), row(2, null), row(3, "5"), row(4, 1));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {"id":2,}          | line 2: the line is not one whole JSON object
      {"id":2} {"id":3}  | line 2: more follows the object
      7                  | line 2: the line is not a JSON object
      {"id":2,"Id":3}    | line 2: the object has the key 'Id' twice
      {"id":2,"c":3}     | line 2: the table has no column 'c'
      {"id":2.5}         | line 2, column 'id': '2.5' is not
      {"a":2}            | line 2, column 'id': the field is empty
      {"id":2,"b":"\\ud800"} | line 2, column 'b'
      """)
  void aBadLineFailsTheLoadOrIsSetAside(String line, String message) {
    String json = "{\"id\":1}\n" + line + "\n{\"id\":5}\n";
    assertThatThrownBy(() -> Loaded.inAnyPieces(TABLE, DETECT, files(json)))
        .hasMessageContaining(message);
    Loaded loaded =
        Loaded.inAnyPieces(TABLE, ReadOptions.newBuilder().setRejects(true).build(), files(json));
    assertThat(loaded.firstColumn()).isEqualTo("1 / 5");
    assertThat(loaded.rejects()).extracting(RejectedRecord::getText).containsExactly(line);
  }

  @Test
  void arraysDepthAndWidthAreRefused() {
    assertThatThrownBy(() -> infer("[\n{\"a\":1}]")).hasMessageContaining("is a JSON array");
    assertThatThrownBy(() -> infer("{\"a\":".repeat(100_000))).hasMessageContaining("200 levels");
    String wide =
        IntStream.range(0, 10_000)
            .mapToObj(key -> "{\"c" + key + "\":1}\n")
            .collect(Collectors.joining());
    assertThatThrownBy(() -> Loaded.of(null, DETECT, files(wide), TableInput.PIECE_BYTES))
        .hasMessageContaining("limit of 2000 columns");
  }
}
