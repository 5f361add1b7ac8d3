package dev.stoa.formats;

import static dev.stoa.formats.Loaded.DETECT;
import static dev.stoa.formats.Loaded.files;
import static dev.stoa.formats.Loaded.infer;
import static dev.stoa.formats.Loaded.row;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import com.google.common.collect.Iterables;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.formats.file.Compression;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.file.LocalFiles;
import dev.stoa.formats.read.Shares;
import dev.stoa.formats.read.Sources;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.read.Target;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ReadOptions;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigDecimal;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class CsvTest {
  private static final Schema PEOPLE =
      Schema.builder()
          .column("Id", DataType.INT, false)
          .column("name", DataType.VARCHAR, true)
          .column("born", DataType.DATE, true)
          .build(List.of("id"));

  private static final String CLEAN =
      """
      id,name,born,amount,active
      1,"Müller, José",1990-01-22,1234.50,true
      2,"two
      lines",1985-12-03,-0.25,false
      3,NA,,,
      """;

  private static Loaded people(String... contents) {
    return Loaded.inAnyPieces(PEOPLE, DETECT, files(contents));
  }

  private static byte[] utf8(String text) {
    return text.getBytes(UTF_8);
  }

  private static String separatedBy(String delimiter) {
    return CLEAN.replace(",", delimiter).replace("r" + delimiter + " J", "r, J");
  }

  private static String endingWith(String end) {
    return CLEAN.replace("\n", end).replace("two" + end, "two\n");
  }

  private static byte[] packed(Compression compression) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (String part : List.of(CLEAN.substring(0, 40), CLEAN.substring(40))) {
      try (OutputStream out = compression.compress(bytes)) {
        out.write(utf8(part));
      }
    }
    return bytes.toByteArray();
  }

  static Stream<Arguments> savings() throws IOException {
    return Stream.of(
        arguments("mark", utf8("\uFEFF" + CLEAN)),
        arguments("UTF-16BE", CLEAN.getBytes(StandardCharsets.UTF_16)),
        arguments(
            "UTF-16LE, tabs", ("\uFEFF" + separatedBy("\t")).getBytes(StandardCharsets.UTF_16LE)),
        arguments("UTF-16LE, no mark", CLEAN.getBytes(StandardCharsets.UTF_16LE)),
        arguments("Windows-1252", CLEAN.getBytes(Charset.forName("windows-1252"))),
        arguments("gzip", packed(Compression.GZIP)),
        arguments("Zstandard", packed(Compression.ZSTANDARD)),
        arguments("pipes", utf8(separatedBy("|"))),
        arguments("spaces", utf8(separatedBy(", "))),
        arguments("sep=", utf8("sep=:\r\n" + separatedBy(":"))),
        arguments("CRLF", utf8(endingWith("\r\n"))),
        arguments("CR", utf8(endingWith("\r"))),
        arguments("trailing separator", utf8(endingWith(",\n"))),
        arguments("only after records", utf8(endingWith(",\n").replace("active,", "active"))),
        arguments("only after the header", utf8(CLEAN.replace("active", "active,,"))),
        arguments("empty rows", utf8("\n" + CLEAN.replace("true\n", "true\n\n  \n") + ",,,,\n\n")),
        arguments("title", utf8("People, by \"id\n\n" + CLEAN)),
        arguments("title without a gap", utf8("People\nas of May\n" + CLEAN)),
        arguments("padded details", utf8("Report,,,,\nMade,2024-05-01,,,\n,,,,\n" + CLEAN)),
        arguments("spaces in the header", utf8(CLEAN.replace("id,name", " id ,name\u00A0"))),
        arguments(
            "German",
            utf8(
                separatedBy(";")
                    .replace("1234.50", "1.234,50")
                    .replace("0.25", "0,25")
                    .replace("1990-01-22", "22.01.1990")
                    .replace("1985-12-03", "03.12.1985"))),
        arguments(
            "American",
            utf8(
                CLEAN
                    .replace("1234.50", "\"1,234.50\"")
                    .replace("1990-01-22", "1/22/1990")
                    .replace("1985-12-03", "12/3/1985")
                    .replace("true", "Yes")
                    .replace("false", "No"))),
        arguments("missing values", utf8(CLEAN.replace("NA,,,", "NA,N/A,NULL,None"))));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("savings")
  void aFileAsPeopleSaveItGivesTheCleanOnesTable(String form, byte[] content) {
    Loaded loaded = Loaded.inAnyPieces(null, DETECT, List.of(Loaded.file(form, content)));
    assertThat(loaded.columns())
        .isEqualTo("id BIGINT, name VARCHAR, born DATE, amount DECIMAL(18,2), active BOOLEAN");
    assertThat(loaded.rows())
        .containsExactly(
            row(1L, "Müller, José", LocalDate.of(1990, 1, 22), new BigDecimal("1234.50"), true),
            row(2L, "two\nlines", LocalDate.of(1985, 12, 3), new BigDecimal("-0.25"), false),
            row(3L, "NA", null, null, null));
  }

  @Test
  void everyCutAndEverySplitGivesTheSameRows() {
    String csv =
        "\uFEFFid,note\r\n1,\"first\n2,looks like a record\n\"\"\n\"\r\n\n3,5\" disk\n4,\"\"\"\"\n5,\"\"\n6,\n7,é😀";
    List<Source> sources = Sources.open(files(csv, csv), DETECT);
    List<List<Object>> once =
        List.of(
            row(1L, "first\n2,looks like a record\n\"\n"),
            row(3L, "5\" disk"),
            row(4L, "\""),
            row(5L, ""),
            row(6L, null),
            row(7L, "é😀"));
    for (int count = 1; count < 2 * csv.length() + 20; count++) {
      List<List<TableInput.Part>> shares =
          Shares.divide(sources, count, (source, from, to) -> () -> source.survey(from, to));
      assertThat(shares.stream().filter(share -> !share.isEmpty()).count())
          .isGreaterThanOrEqualTo(Math.min(count, 2));
      Loaded loaded =
          Loaded.of(
              Target.fresh(sources.get(0), DETECT),
              new TableInput(shares.stream().flatMap(List::stream).toList(), count));
      assertThat(loaded.rows())
          .as("%s shares", count)
          .containsExactlyElementsOf(Iterables.concat(once, once));
      assertThat(loaded.lines())
          .containsExactly(2L, 7L, 8L, 9L, 10L, 11L, 2L, 7L, 8L, 9L, 10L, 11L);
    }
  }

  @Test
  void randomTextSurvivesAnyLineEndPaddingAndSplit() {
    List<String> parts = List.of("x", ",", "\"", "\n", "\r", "\r\n", "é", " ", "#", "12345678");
    for (int seed = 0; seed < 400; seed++) {
      Random random = new Random(seed);
      String lineEnd = List.of("\n", "\r\n", "\r").get(seed % 3);
      boolean padded = seed % 4 == 0;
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
          boolean quoted = random.nextBoolean() || value.matches("(?s)[\" ].*|.*[,\r\n].*|.* ");
          String padding = padded ? " ".repeat(random.nextInt(3)) : "";
          csv.append(row.isEmpty() ? "" : ",").append(padding);
          csv.append(quoted ? '"' + value.replace("\"", "\"\"") + '"' : value).append(padding);
          row.add(value.isEmpty() && !quoted ? null : value);
        }
        csv.append(lineEnd);
        rows.add(row);
      }
      Schema.Builder schema = Schema.builder();
      Stream.of("a", "b", "c")
          .limit(columns)
          .forEach(n -> schema.column(n, DataType.VARCHAR, true));
      ReadOptions options =
          ReadOptions.newBuilder()
              .setKeepEmptyRows(true)
              .setHeaderLine(1)
              .setDelimiter(",")
              .setTrim(padded)
              .build();
      List<TableInput.Part> split =
          Shares.divide(
                  Sources.open(files(csv.toString()), options),
                  1 + random.nextInt(9),
                  (source, from, to) -> () -> source.survey(from, to))
              .stream()
              .flatMap(List::stream)
              .toList();
      Loaded loaded =
          Loaded.of(
              Target.existing(schema.build(List.of()), options, false),
              new TableInput(split, 1 + random.nextInt(200)));
      assertThat(loaded.rows()).as("seed %s", seed).isEqualTo(rows);
      assertThat(loaded.lines()).as("seed %s", seed).isEqualTo(lines);
    }
  }

  @Test
  void blankAndRepeatedNamesAreMadeDistinct() {
    assertThat(infer(",a,A,a_2,Price (€),\n0,x,y,z,w,\n1,x,y,z,w,late\n").columns())
        .isEqualTo(
            "column_1 BIGINT, a VARCHAR, A_3 VARCHAR, a_2 VARCHAR, Price (€) VARCHAR, column_6 VARCHAR");
    assertThat(infer("country,2020,2021\nNO,1,2\n").rows()).containsExactly(row("NO", 1L, 2L));
  }

  @Test
  void columnsMatchByNameInEachFile() {
    assertThat(people("BORN,ID\n1990-01-02,1\n\"\",2\n", "", "i.d.;Name\n3;NA\n", "id\n").rows())
        .containsExactly(
            row(1, null, LocalDate.of(1990, 1, 2)), row(2, null, null), row(3, "NA", null));
  }

  @Test
  void flagsTakeThePlaceOfGuesses() {
    ReadOptions options =
        ReadOptions.newBuilder()
            .setHeaderLine(0)
            .setEncoding("windows-1251")
            .addSkippedLines(2)
            .addSkippedColumns("column_4")
            .addNullWords("?")
            .build();
    InputFile file =
        Loaded.file(
            "a", "1,Пётр,?,x\ntotal\n2,?,2000-01-02,x\n".getBytes(Charset.forName("windows-1251")));
    assertThat(Loaded.inAnyPieces(PEOPLE, options, List.of(file)).rows())
        .containsExactly(row(1, "Пётр", null), row(2, null, LocalDate.of(2000, 1, 2)));
  }

  @Test
  void badRecordsAreSetAsideAndShowNothingAboutTypes() {
    ReadOptions options = ReadOptions.newBuilder().setRejects(true).addKey("id").build();
    Loaded loaded =
        Loaded.inAnyPieces(
            PEOPLE,
            options,
            files("id,name,born\n1,a,\nx,b,\n,c,\n4,d\n5,e,,f\n6,\"g\nh\",soon\n7,i,\n"));
    assertThat(loaded.rows()).containsExactly(row(1, "a", null), row(7, "i", null));
    assertThat(loaded.rejects())
        .extracting(reject -> reject.getLine() + reject.getColumn() + " " + reject.getText())
        .containsExactly("3Id x,b,", "4Id ,c,", "5 4,d", "6 5,e,,f", "7born 6,\"g\nh\",soon");
    assertThat(Loaded.inAnyPieces(null, options, files("name,id\na,1\nb,c,2\nd,3\n")).columns())
        .isEqualTo("name VARCHAR, id BIGINT");
  }

  /** Each character of the content stands for one byte. */
  static Stream<Arguments> refusals() {
    return Stream.of(
        arguments("", "a.csv is empty"),
        arguments("\u00EF\u00BB\u00BF\n", "a.csv is empty"),
        arguments("\u00FF\u00FEi\0d\0\n\0001", "line 2: the text is not UTF-16LE"),
        arguments("\u001F\u008B\b", "it is cut short"),
        arguments("PK\u0003\u0004", "ZIP archive"),
        arguments("id\0\0\u0001\n", "is binary"),
        arguments("id;name,born\n1;a,b\n", "--delimiter"),
        arguments("id\nSmith, J\nDoe, K\n", "--header-line"),
        arguments("1,a\n2,b\n", "--header-line 0"),
        arguments("id,ID\n", "no column 'ID_2'"),
        arguments("id,I D\n", "two fields stand for column 'Id'"),
        arguments("id," + "n".repeat(256), "limit of 255 characters"),
        arguments("id" + ",c".repeat(10_000), "limit of 2000 columns"),
        arguments("id,age\n", "no column 'age'"),
        arguments("id,\n1,\n2,x\n", "line 3: a value stands where the header has no name"),
        arguments("name\nx\n", "lacks column 'Id'"),
        arguments(
            "id,name\n1,a\n2,\u00CF\u00E5\u00F2\u00F0\n", "line 3: the text is not UTF-8, and"),
        arguments(
            "id,name\n1,\u00C3\u00A9\n2,caf\u00E9\n", "line 3: the text is not UTF-8, though"),
        arguments("id,name\n1,a\n2\n", "line 3: the record has 1 field,"),
        arguments("name,id\na,1\nb,c,2\n", "line 3: the record has 3 fields"),
        arguments("id,name\n1,a\n2,\"b\n3,c\n", "line 3: a quote opens here and is never closed"),
        arguments("id,name\n1,\"a\"b\n", "line 2: text follows the closing quote"),
        arguments("id,name\n1,\"a\n2,\"b\"\n", "line 2: a quote opens here, and text follows"),
        arguments("id,name\n1,\"a\nb\"\nx,c\ny,\"", "a.csv, line 4, column 'Id': 'x' is not"),
        arguments("id,name\n,a\nx,b\n", "line 2, column 'Id': the field is empty"),
        arguments("id,born\n1,2023-02-29\n2\n", "line 2, column 'born': '2023-02-29'"),
        arguments("id,born\n1,2023-02-01 10:00\n", "line 2, column 'born'"),
        arguments(
            "id;name\n1.000;a\n", "column 'Id': '1.000' may have a fraction or grouped digits"),
        arguments("id\n" + "9".repeat(5_000), "'" + "9".repeat(40) + "...' is not"));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("refusals")
  void refusesWithTheEarliestCause(String content, String message) {
    List<InputFile> file =
        List.of(Loaded.file("a.csv", content.getBytes(StandardCharsets.ISO_8859_1)));
    assertThatThrownBy(() -> Loaded.inAnyPieces(PEOPLE, DETECT, file))
        .isInstanceOf(Failure.class)
        .hasMessageContaining(message);
  }

  @Test
  void boundsRecordsAndCells() {
    List<InputFile> unclosed = files("id,name\n1,\"" + "x".repeat(2 * Limits.CELL_BYTES));
    assertThatThrownBy(() -> Loaded.of(PEOPLE, DETECT, unclosed, TableInput.PIECE_BYTES))
        .hasMessageContainingAll("line 2", "32 MiB");
    List<InputFile> large = files("id,name\n1," + "x".repeat(Limits.CELL_BYTES + 1));
    assertThatThrownBy(() -> Loaded.of(PEOPLE, DETECT, large, TableInput.PIECE_BYTES))
        .hasMessageContainingAll("line 2", "'name'", "16 MiB");
  }

  @Test
  void foldersAndGlobsGiveTheirFilesWithPartitionValues(@TempDir Path folder) throws IOException {
    for (String name :
        List.of("y=2024/c=a%2Fb/1.csv", "y=__HIVE_DEFAULT_PARTITION__/c=d/2.csv", "_tmp/3.csv")) {
      Files.createDirectories(folder.resolve(name).getParent());
      Files.writeString(folder.resolve(name), "n\n7\n");
    }
    for (String pattern : List.of("", "/y=*", "/**.csv", "/*/*/?.csv")) {
      assertThat(Loaded.inAnyPieces(null, DETECT, LocalFiles.named(folder + pattern)).rows())
          .containsExactly(row(7L, 2024L, "a/b"), row(7L, null, "d"));
    }
    assertThatThrownBy(() -> LocalFiles.named(folder + "/*.csv"))
        .hasMessageContaining("names no file");
  }
}
