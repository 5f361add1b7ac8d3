package dev.stoa.cli.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class TableInputTest {
  private static final int[] PIECE_SIZES = {1, 16, TableInput.PIECE_BYTES};
  private static final Schema PEOPLE =
      Schema.builder()
          .column("Id", DataType.INT, false)
          .column("name", DataType.VARCHAR, true)
          .column("born", DataType.DATE, true)
          .build(List.of("id"));

  private record Table(List<DataType> types, List<List<Object>> rows, List<Long> lines) {}

  @TempDir Path folder;

  private InputFile file(String name, byte[] content) throws IOException {
    return InputFile.copyOf(name, new ByteArrayInputStream(content));
  }

  private TableInput input(int pieceBytes, String... contents) throws IOException {
    List<InputFile> files = new ArrayList<>();
    for (String content : contents) {
      files.add(
          file((char) ('a' + files.size()) + ".csv", content.getBytes(StandardCharsets.UTF_8)));
    }
    return new TableInput(files, Optional.empty(), pieceBytes, LoadProgress.NONE);
  }

  private static Table read(TableInput input, TableInput.Reading reading) {
    Table table = new Table(reading.schema().types(), new ArrayList<>(), new ArrayList<>());
    input.read(
        reading,
        LoadProgress.Phase.LOADING,
        rows -> rows,
        rows -> {
          for (int row = 0; row < rows.batch().rows(); row++) {
            table.rows().add(Values.row(table.types(), rows.batch(), row));
            table.lines().add(rows.place(row).line());
          }
        });
    return table;
  }

  private static Table infer(TableInput input) {
    return input.withInferredTypes(List.of(), reading -> read(input, reading));
  }

  private static Table people(TableInput input) {
    return read(input, new TableInput.Reading(PEOPLE, null));
  }

  private static List<Object> row(Object... values) {
    return Arrays.asList(values);
  }

  @Test
  void anUpsertReadsOnlyEachFilesOwnColumns() throws IOException {
    TableInput.Reading reading = TableInput.Reading.ofGivenColumns(PEOPLE);
    List<String> seen = new ArrayList<>();
    input(16, "born,ID\n2000-01-02,1\n", "id\n2\n")
        .read(
            reading,
            LoadProgress.Phase.LOADING,
            rows ->
                rows.columns().stream().map(Column::name).toList()
                    + " "
                    + rows.batch().columns().size(),
            seen::add);
    assertThat(seen).containsExactly("[born, Id] 2", "[Id] 1");
    assertThatThrownBy(() -> read(input(16, "name\nAda\n"), reading))
        .hasMessage("a.csv, line 1: the header lacks column 'Id', which is part of the key.");
    assertThatThrownBy(() -> read(input(16, "born,id\nsoon,1\n"), reading))
        .hasMessageStartingWith("a.csv, line 2, column 'born': 'soon'");
  }

  @Test
  void everyPieceSizeGivesTheSameRows() throws IOException {
    String csv =
        "\uFEFFid,note\r\n1,\"first\n2,looks like a record\"\r\n\n3,5\" disk\n4,\"\"\"\"\n5,\"\"\n6,\n7,é😀";
    for (int size = 1; size < csv.length() + 10; size++) {
      Table table = infer(input(size, csv));
      assertThat(table.rows())
          .as("pieces of %s", size)
          .containsExactly(
              row(1L, "first\n2,looks like a record"),
              row(3L, "5\" disk"),
              row(4L, "\""),
              row(5L, ""),
              row(6L, null),
              row(7L, "é😀"));
      assertThat(table.lines()).containsExactly(2L, 5L, 6L, 7L, 8L, 9L);
    }
  }

  @Test
  void randomTextSurvivesAnyLineEndAndCut() throws IOException {
    List<String> parts = List.of("x", ",", "\"", "\n", "\r", "\r\n", "é", " ", "#", "12345678");
    for (int seed = 0; seed < 400; seed++) {
      Random random = new Random(seed);
      String lineEnd = List.of("\n", "\r\n", "\r").get(seed % 3);
      int columns = 1 + random.nextInt(3);
      StringBuilder csv = new StringBuilder("a,b,c".substring(0, 2 * columns - 1)).append(lineEnd);
      List<List<Object>> rows = new ArrayList<>();
      List<Long> lines = new ArrayList<>();
      while (rows.size() < 12) {
        lines.add(csv.toString().lines().count() + 1);
        List<Object> row = new ArrayList<>();
        while (row.size() < columns) {
          String value =
              random
                  .ints(random.nextInt(4), 0, parts.size())
                  .mapToObj(parts::get)
                  .collect(Collectors.joining());
          boolean quoted = random.nextBoolean() || value.matches("(?s)\".*|.*[,\r\n].*");
          csv.append(row.isEmpty() ? "" : ",");
          csv.append(quoted ? '"' + value.replace("\"", "\"\"") + '"' : value);
          row.add(value.isEmpty() && !quoted ? null : value);
        }
        csv.append(lineEnd);
        rows.add(row);
      }
      Schema.Builder schema = Schema.builder();
      Stream.of("a", "b", "c")
          .limit(columns)
          .forEach(n -> schema.column(n, DataType.VARCHAR, true));
      Table table =
          read(
              input(1 + random.nextInt(200), csv.toString()),
              new TableInput.Reading(schema.build(List.of()), null));
      assertThat(table.rows()).as("seed %s", seed).isEqualTo(rows);
      assertThat(table.lines()).as("seed %s", seed).isEqualTo(lines);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          0 -7 9223372036854775807          | BIGINT
          1 9223372036854775808             | DECIMAL(38,0)
          1 100000000000000000000000000000000000000 | VARCHAR
          1 2 2.50 -.125                    | DECIMAL(18,3)
          1 1.0                             | DECIMAL(18,1)
          0.5 1234567890123456              | DECIMAL(38,1)
          1 2.5 1e3                         | DOUBLE
          1 NaN -Infinity                   | DOUBLE
          1e-7 0.30000000000000004 1.000000000000000056e-01 | DOUBLE
          1e3 9007199254740993              | VARCHAR
          1e3 0.12345678901234567890123     | VARCHAR
          1 12E345                          | VARCHAR
          1 1.2345678e-320                  | VARCHAR
          Nan INF                           | VARCHAR
          42 042                            | VARCHAR
          1.5 01.5                          | VARCHAR
          1 +491234                         | VARCHAR
          1 NA                              | VARCHAR
          1 -                               | VARCHAR
          true FALSE                        | BOOLEAN
          true 1                            | VARCHAR
          2024-02-29 1999-12-31             | DATE
          2024-02-29 2024-03-01T10:00       | TIMESTAMP
          2024-02-29 2023-02-29             | VARCHAR
          2024-03-01T10:00 2024-03-01T10:00Z | VARCHAR
          "" ""                             | VARCHAR
          "" "" 7                           | BIGINT
          """)
  void infersOneTypeWhateverTheOrderAndTheCuts(String values, String type) throws IOException {
    List<String> lines = Arrays.asList(values.split(" ", -1));
    for (int turn = 0; turn < lines.size(); turn++) {
      Collections.rotate(lines, 1);
      for (int size : PIECE_SIZES) {
        Table table = infer(input(size, "v\n" + String.join("\n", lines)));
        assertThat(table.types().get(0)).as("%s in pieces of %s", lines, size).hasToString(type);
        assertThat(table.rows()).hasSameSizeAs(lines);
      }
    }
  }

  @Test
  void leadingZerosMakeThreeTexts() throws IOException {
    assertThat(infer(input(1, "code\n42\n042\n0042\n")).rows())
        .containsExactly(row("42"), row("042"), row("0042"));
  }

  @Test
  void onlyAWrongGuessCostsASecondAttempt() throws IOException {
    for (String last : List.of("8", "0.25")) {
      TableInput input = input(64, "n\n" + "7\n".repeat(500), "N\n" + last + "\n");
      List<Schema> attempts = new ArrayList<>();
      Table table =
          input.withInferredTypes(
              List.of("n"),
              reading -> {
                attempts.add(reading.schema());
                return read(input, reading);
              });
      assertThat(attempts).hasSize(last.equals("8") ? 1 : 2);
      assertThat(table.rows()).hasSize(501);
      assertThat(table.rows().get(500).get(0)).hasToString(last);
    }
  }

  @Test
  void matchesColumnsByNameInEachFile() throws IOException {
    assertThat(
            people(input(16, "BORN,ID\n1990-01-02,1\n\"\",2\n", "id,name\n3,NA\n", "id\n")).rows())
        .containsExactly(
            row(1, null, LocalDate.of(1990, 1, 2)), row(2, null, null), row(3, "NA", null));
  }

  /** Each character of the content stands for one byte. */
  static Stream<Arguments> refusals() {
    return Stream.of(
        arguments("", "a.csv is empty"),
        arguments("\u00EF\u00BB\u00BF", "a.csv is empty"),
        arguments("\nid\n1\n", "line 1: the line is empty"),
        arguments("\u00FF\u00FEi\0d\0", "is UTF-16"),
        arguments("i\0d\0\n\0", "is binary or UTF-16"),
        arguments("\u001F\u008B\b", "gzip"),
        arguments("{\"id\":1}\n", "is JSON"),
        arguments("id;name\n1;a\n", "--delimiter ';'"),
        arguments("\"id\";\"name\"\n", "--delimiter ';'"),
        arguments("id\tlast, first\n", "--delimiter '\\t'"),
        arguments("id, name\n1, a\n", "a space follows each delimiter"),
        arguments("id,ID\n", "two columns are named 'ID'"),
        arguments("id,,name\n", "column 2 has no name"),
        arguments("id," + "n".repeat(256), "limit of 255 characters"),
        arguments("id" + ",c".repeat(10_000), "limit of 2000 columns"),
        arguments("id,age\n", "no column 'age'"),
        arguments("name\nx\n", "lacks column 'Id'"),
        arguments("id,n\u00E9\n", "line 1: the text is not UTF-8"),
        arguments("id,name\n1,a\n2,caf\u00E9\n3,c\n", "line 3: the text is not UTF-8"),
        arguments("id,name\n1,a\r\n\u00C3", "line 3: the text is not UTF-8"),
        arguments("id,name\n1,a\n2\n", "line 3: the record has 1 field,"),
        arguments("name,id\na,1\nb,c,2\n", "line 3: the record has 3 fields"),
        arguments("id,name\n1,a\n2,\"b\n3,c\n", "line 3: a quote opens here and is never closed"),
        arguments("id,name\n1,\"a\"b\n", "line 2: text follows the closing quote"),
        arguments("id,name\n1,\"a\n2,\"b\"\n", "line 2: a quote opens here, and text follows"),
        arguments("id,name\n1,\"a\nb\"\nx,c\ny,\"", "a.csv, line 4, column 'Id': 'x' is not"),
        arguments("id,name\n,a\nx,b\n", "line 2, column 'Id': the field is empty"),
        arguments("id,born\n1,2023-02-29\n,\n", "line 2, column 'born': '2023-02-29'"),
        arguments("id\n" + "9".repeat(5_000), "'" + "9".repeat(40) + "...' is not"));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("refusals")
  void refusesWithTheEarliestCause(String content, String message) throws IOException {
    try (InputFile file = file("a.csv", content.getBytes(StandardCharsets.ISO_8859_1))) {
      for (int size : PIECE_SIZES) {
        assertThatThrownBy(
                () ->
                    people(
                        new TableInput(List.of(file), Optional.empty(), size, LoadProgress.NONE)))
            .isInstanceOf(Failure.class)
            .hasMessageContaining(message);
      }
    }
  }

  @Test
  void boundsRecordsAndCells() throws IOException {
    TableInput unclosed =
        input(TableInput.PIECE_BYTES, "id,name\n1,\"" + "x".repeat(CsvCutter.MAX_RECORD_BYTES));
    assertThatThrownBy(() -> people(unclosed)).hasMessageContainingAll("line 2", "32 MiB");

    TableInput large =
        input(TableInput.PIECE_BYTES, "id,name\n1," + "x".repeat(Limits.CELL_BYTES + 1));
    assertThatThrownBy(() -> people(large)).hasMessageContainingAll("line 2", "'name'", "16 MiB");
  }

  @Test
  void readsAFileWithTheDelimiterItIsTold() throws IOException {
    Path path = Files.writeString(folder.resolve("t.csv"), "id;name\n1;\"a;b\"\n2;c,d\n");
    TableInput input =
        new TableInput(List.of(InputFile.of(path)), Optional.of(';'), 8, LoadProgress.NONE);
    assertThat(infer(input).rows()).containsExactly(row(1L, "a;b"), row(2L, "c,d"));
  }

  @Test
  void namesWhereADuplicateKeyIs() throws IOException {
    TableInput input = input(8, "id,name\n1,\"a\nb\"\n7,c\n", "name,id\nd,2\ne,+7\nf,7\n");
    assertThat(duplicate(input, 7))
        .hasMessage("b.csv, line 3: duplicate key (Id = 7), first seen at a.csv, line 4.");
    assertThat(duplicate(input, 2))
        .hasMessage("b.csv, line 2: duplicate key (Id = 2), which table 'people' already has.");
  }

  private static Failure duplicate(TableInput input, int id) {
    ErrorDetail detail =
        ErrorDetail.newBuilder()
            .setCode(ErrorCode.DUPLICATE_KEY)
            .setKey(BatchWire.write(new Batch(List.of(Values.single(DataType.INT, id)), 1)))
            .build();
    return DuplicateKey.locate(
        new Failure(detail, null), "people", input, new TableInput.Reading(PEOPLE, null));
  }
}
