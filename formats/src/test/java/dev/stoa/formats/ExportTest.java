package dev.stoa.formats;

import static dev.stoa.formats.Loaded.DETECT;
import static dev.stoa.formats.Loaded.row;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.formats.file.LocalFiles;
import dev.stoa.formats.write.Export;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ExportTest {
  private static final Schema ALL =
      Schema.builder()
          .column("b", DataType.BOOLEAN, true)
          .column("i", DataType.INT, true)
          .column("n", DataType.BIGINT, true)
          .column("x", DataType.DOUBLE, true)
          .column("d", DataType.decimal(9, 3), true)
          .column("w", DataType.decimal(38, 2), true)
          .column("s", DataType.VARCHAR, true)
          .column("y", DataType.VARBINARY, true)
          .column("day", DataType.DATE, true)
          .column("t", DataType.TIMESTAMP, true)
          .build(List.of());

  private static final List<List<Object>> ROWS =
      List.of(
          row(
              true,
              Integer.MIN_VALUE,
              Long.MAX_VALUE,
              Double.NaN,
              new BigDecimal("1.234"),
              new BigDecimal("-123456789012345678901234567890123456.78"),
              "",
              ByteString.EMPTY,
              LocalDate.of(1, 1, 1),
              LocalDateTime.parse("1969-12-31T23:59:59.999999")),
          row(new Object[10]),
          row(
              false,
              0,
              -1L,
              4.9e-324,
              new BigDecimal("-2.000"),
              new BigDecimal("0.01"),
              " \"é😀\",\r\nNA\0",
              ByteString.fromHex("00ff"),
              LocalDate.of(9999, 12, 31),
              LocalDateTime.parse("2023-03-26T02:30")));

  @TempDir Path folder;

  private Path export(String name, Schema schema, List<List<Object>> rows, boolean forSpreadsheet) {
    Path file = folder.resolve(name);
    List<VectorBuilder> columns = schema.types().stream().map(VectorBuilder::new).toList();
    rows.forEach(
        row ->
            IntStream.range(0, row.size()).forEach(i -> Values.append(columns.get(i), row.get(i))));
    try (Export export =
        new Export(
            file,
            Export.Style.of(file, forSpreadsheet).orElseThrow(),
            schema.columns().stream().map(Column::name).toList(),
            schema.types())) {
      export.write(new Batch(columns.stream().map(VectorBuilder::build).toList(), rows.size()));
      assertThat(file).doesNotExist();
      export.publish();
    }
    return file;
  }

  private static Loaded load(Schema table, Path file) {
    return Loaded.inAnyPieces(table, DETECT, LocalFiles.named(file.toString()));
  }

  private static Schema texts(String... names) {
    Schema.Builder schema = Schema.builder();
    Stream.of(names).forEach(name -> schema.column(name, DataType.VARCHAR, true));
    return schema.build(List.of());
  }

  @ParameterizedTest
  @ValueSource(strings = {"a.csv", "a.TSV", "a.jsonl", "a.parquet", "a.csv.gz", "a.jsonl.zst"})
  void aLoadGivesBackTheSameValues(String name) {
    assertThat(load(ALL, export(name, ALL, ROWS, false)).rows()).isEqualTo(ROWS);
    List<List<Object>> awkward =
        Stream.of("a|b", "c;d", null, "\\N", " ", "NULL", "#", "e\tf").map(Loaded::row).toList();
    assertThat(load(null, export("one" + name, texts("{\"v"), awkward, false)).rows())
        .isEqualTo(awkward);
  }

  @ParameterizedTest
  @ValueSource(strings = {"a.csv", "a.jsonl", "a.parquet"})
  void textThatLooksLikeNumbersStaysText(String name) {
    List<List<Object>> rows = List.of(row("x", "12", "true"), row("y", "NA", "false"));
    assertThat(load(null, export(name, texts("a", "b", "c"), rows, false)).rows()).isEqualTo(rows);
  }

  @Test
  void duckDbReadsParquetWithEveryTypeIntact() throws SQLException {
    Path file = export("a.parquet", ALL, ROWS, false);
    assertThat(load(null, file).plan().schema()).isEqualTo(ALL);
    assertThat(ParquetTest.duckDb("SELECT column_type FROM (DESCRIBE FROM '" + file + "')"))
        .containsExactly(
            "BOOLEAN",
            "INTEGER",
            "BIGINT",
            "DOUBLE",
            "DECIMAL(9,3)",
            "DECIMAL(38,2)",
            "VARCHAR",
            "BLOB",
            "DATE",
            "TIMESTAMP");
    Path copy = folder.resolve("b.parquet");
    assertThat(ParquetTest.duckDb("COPY (FROM '" + file + "') TO '" + copy + "'")).isEmpty();
    assertThat(load(null, copy).rows()).isEqualTo(ROWS);
  }

  @Test
  void aSpreadsheetSeesNoFormula() {
    Schema schema =
        Schema.builder()
            .column("=n", DataType.INT, true)
            .column("s", DataType.VARCHAR, true)
            .build(List.of());
    List<List<Object>> rows =
        Stream.of("=1+1", " @x", "-2", "a=b").map(text -> row(-1, text)).toList();
    assertThat(export("a.csv", schema, rows, true))
        .usingCharset(UTF_8)
        .hasContent("\uFEFF'=n,s\n-1,'=1+1\n-1,\"' @x\"\n-1,'-2\n-1,a=b\n");
  }

  @Test
  void anExportThatBreaksOffLeavesTheOldFile() throws IOException {
    Path file = Files.writeString(folder.resolve("a.csv"), "old");
    new Export(
            file, Export.Style.of(file, false).orElseThrow(), List.of("n"), List.of(DataType.INT))
        .close();
    assertThat(folder.toFile().list()).containsExactly("a.csv");
    assertThat(file).hasContent("old");
  }
}
