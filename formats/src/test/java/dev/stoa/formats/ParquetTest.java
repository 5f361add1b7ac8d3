package dev.stoa.formats;

import static dev.stoa.formats.Loaded.DETECT;
import static dev.stoa.formats.Loaded.row;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.file.LocalFiles;
import dev.stoa.formats.read.Shares;
import dev.stoa.formats.read.Sources;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.read.Target;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ReadOptions;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Files that DuckDB writes. */
class ParquetTest {
  @TempDir Path folder;

  static List<String> duckDb(String sql) throws SQLException {
    try (Connection connection = DriverManager.getConnection("jdbc:duckdb:");
        Statement statement = connection.createStatement()) {
      List<String> values = new ArrayList<>();
      if (statement.execute(sql)) {
        for (ResultSet rows = statement.getResultSet(); rows.next(); ) {
          values.add(rows.getString(1));
        }
      }
      return values;
    }
  }

  private List<InputFile> written(String query, String options) throws SQLException {
    Path file = folder.resolve(UUID.randomUUID() + ".parquet");
    assertThat(duckDb("COPY (" + query + ") TO '" + file + "' (FORMAT parquet" + options + ")"))
        .isEmpty();
    return LocalFiles.named(file.toString());
  }

  @ParameterizedTest
  @ValueSource(strings = {"uncompressed", "snappy", "gzip", "lz4_raw", "zstd, PARQUET_VERSION v2"})
  void everyFlatTypeArrivesExactly(String compression) throws SQLException {
    Loaded loaded =
        Loaded.inAnyPieces(
            null,
            DETECT,
            written(
                """
        SELECT true b, -5::TINYINT i, 4294967295::UINTEGER u, 18446744073709551615::UBIGINT w, 0.5::FLOAT f, -1.5::DECIMAL(4,1) d,
          -12345678901234567890.5::DECIMAL(38,1) m, 'é😀' s, '\\xFF'::BLOB y, DATE '0001-01-01' born,
          TIMESTAMP '1969-12-31 23:59:59.999999' t, TIMESTAMP_MS '2024-01-01 00:00:00.5' ms, TIMESTAMP_NS '1969-12-31 23:59:59.000001' ns,
          UUID '00112233-4455-6677-8899-aabbccddeeff' id, NULL::BIGINT n""",
                ", COMPRESSION " + compression));
    assertThat(loaded.columns())
        .isEqualTo(
            "b BOOLEAN, i INT, u BIGINT, w DECIMAL(20,0), f DOUBLE, d DECIMAL(4,1), m DECIMAL(38,1), s VARCHAR, y VARBINARY, born DATE, t TIMESTAMP, ms TIMESTAMP, ns TIMESTAMP, id VARCHAR, n BIGINT");
    assertThat(loaded.rows())
        .containsExactly(
            row(
                true,
                -5,
                4294967295L,
                new BigDecimal("18446744073709551615"),
                0.5,
                new BigDecimal("-1.5"),
                new BigDecimal("-12345678901234567890.5"),
                "é😀",
                ByteString.fromHex("ff"),
                LocalDate.of(1, 1, 1),
                LocalDateTime.parse("1969-12-31T23:59:59.999999"),
                LocalDateTime.parse("2024-01-01T00:00:00.5"),
                LocalDateTime.parse("1969-12-31T23:59:59.000001"),
                "00112233-4455-6677-8899-aabbccddeeff",
                null));
  }

  @Test
  void sharesHaveEachRowGroupOnce() throws SQLException {
    List<Source> sources =
        Sources.open(
            written(
                "SELECT range n, 'v' || range % 7 s FROM range(10000)", ", ROW_GROUP_SIZE 2048"),
            DETECT);
    List<TableInput.Part> parts =
        Shares.divide(sources, 4, (source, from, to) -> () -> source.survey(from, to)).stream()
            .flatMap(List::stream)
            .toList();
    Loaded loaded = Loaded.of(Target.fresh(sources.get(0), DETECT), new TableInput(parts, 10_000));
    assertThat(parts).hasSize(4);
    assertThat(loaded.rows())
        .isEqualTo(LongStream.range(0, 10_000).mapToObj(n -> row(n, "v" + n % 7)).toList());
    assertThat(loaded.lines()).isEqualTo(LongStream.rangeClosed(1, 10_000).boxed().toList());
  }

  @Test
  void otherTypesAreConvertedExactlyOrRefused() throws SQLException {
    Schema table =
        Schema.builder()
            .column("a", DataType.INT, true)
            .column("b", DataType.decimal(5, 2), true)
            .build(List.of());
    assertThat(
            Loaded.inAnyPieces(table, DETECT, written("SELECT 0.25::DOUBLE b, 7::BIGINT a", ""))
                .rows())
        .containsExactly(row(7, new BigDecimal("0.25")));
    assertThatThrownBy(() -> Loaded.inAnyPieces(table, DETECT, written("SELECT 5000000000 a", "")))
        .hasMessageContaining("row 1, column 'a': '5000000000'");
    assertThatThrownBy(() -> Loaded.inAnyPieces(table, DETECT, written("SELECT 0.125 b", "")))
        .hasMessageContaining("column 'b': '0.125'");
    List<InputFile> two =
        Stream.concat(
                written("SELECT 1 n WHERE false", "").stream(),
                written("SELECT 1.5 n", "").stream())
            .toList();
    assertThat(Loaded.inAnyPieces(null, DETECT, two).columns()).isEqualTo("n DECIMAL(11,1)");
  }

  @Test
  void whatStoaCannotHoldIsRefusedByName() throws SQLException {
    for (String value : List.of("[1]", "{'x': 1}", "TIME '10:00'", "INTERVAL 1 DAY")) {
      List<InputFile> file = written("SELECT 1 a, " + value + " odd", "");
      assertThatThrownBy(() -> Loaded.inAnyPieces(null, DETECT, file))
          .hasMessageContaining("column 'odd': Stoa has no type");
      assertThat(
              Loaded.inAnyPieces(
                      null, ReadOptions.newBuilder().addSkippedColumns("ODD").build(), file)
                  .rows())
          .containsExactly(row(1));
    }
    for (String value :
        List.of("TIMESTAMP_NS '2024-01-01 00:00:00.000000001'", "DATE 'infinity'")) {
      List<InputFile> file = written("SELECT " + value + " t", "");
      assertThatThrownBy(() -> Loaded.inAnyPieces(null, DETECT, file))
          .hasMessageContaining("row 1, column 't'");
    }
  }

  @Test
  void aDamagedFileGetsAMessage() throws SQLException, IOException {
    byte[] whole =
        Files.readAllBytes(Path.of(written("SELECT range n FROM range(1000)", "").get(0).name()));
    byte[] scrambled = whole.clone();
    Arrays.fill(scrambled, 6, 60, (byte) 0x7F);
    for (byte[] bytes : List.of(Arrays.copyOf(whole, whole.length - 20), scrambled)) {
      assertThatThrownBy(
              () ->
                  Loaded.of(null, DETECT, List.of(Loaded.file("p", bytes)), TableInput.PIECE_BYTES))
          .isInstanceOf(Failure.class)
          .hasMessageContaining("cannot be read as Parquet");
    }
  }
}
