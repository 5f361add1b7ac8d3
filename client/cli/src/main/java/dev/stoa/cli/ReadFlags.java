package dev.stoa.cli;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.formats.text.CsvSource;
import dev.stoa.formats.text.TextFile;
import dev.stoa.proto.api.ReadOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say how files are to be read. Each takes the place of a guess. */
final class ReadFlags {
  private static final Pattern TYPE =
      Pattern.compile("(.+)=\\s*([A-Za-z]+)\\s*(?:\\(\\s*(\\d{1,2})\\s*,\\s*(\\d{1,2})\\s*\\))?");
  private static final int LAST_FIRST_YEAR = 9900;

  enum InputFormat {
    CSV,
    JSONL,
    PARQUET
  }

  enum Order {
    DMY,
    MDY,
    YMD
  }

  @Option(names = "--input-format", paramLabel = "KIND", description = "csv, jsonl or parquet.")
  @Nullable InputFormat format;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "The character set, such as utf-8 or windows-1251.")
  String encoding = "";

  @Option(
      names = "--delimiter",
      paramLabel = "CHARACTER",
      description = "What separates fields: ',', ';', '|', '\\t' or another.")
  @Nullable String delimiter;

  @Option(
      names = "--header-line",
      paramLabel = "N",
      description = "The line that names the columns, from 1; or 0 if there is none.")
  @Nullable Integer headerLine;

  @Option(
      names = "--trim",
      negatable = true,
      description = "Whether spaces around a field are dropped.")
  @Nullable Boolean trim;

  @Option(names = "--decimal", paramLabel = "MARK", description = "The decimal mark: '.' or ','.")
  String decimal = "";

  @Option(
      names = "--date-order",
      paramLabel = "ORDER",
      description = "How to read 03/04/2024: dmy, mdy or ymd.")
  @Nullable Order order;

  @Option(
      names = "--years-from",
      paramLabel = "YEAR",
      description = "The first year that two digits can mean, such as 1950.")
  @Nullable Integer yearsFrom;

  @Option(names = "--utc", description = "Convert times that have a zone to UTC.")
  boolean utc;

  @Option(
      names = "--null",
      paramLabel = "WORD",
      description = "A word for NULL in every column, in place of the usual ones. '' for none.")
  List<String> nullWords = new ArrayList<>();

  @Option(
      names = "--type",
      paramLabel = "COLUMN=TYPE",
      description = "The type of a new table's column, such as zip=VARCHAR.")
  List<String> types = new ArrayList<>();

  @Option(names = "--keep-empty-rows", description = "Load each empty row as one of NULLs.")
  boolean keepEmptyRows;

  @Option(
      names = "--skip-line",
      paramLabel = "N",
      split = ",",
      description = "A line to leave out, such as one of units or totals.")
  List<Long> skippedLines = new ArrayList<>();

  @Option(names = "--skip-column", paramLabel = "COLUMN", description = "A column to leave out.")
  List<String> skippedColumns = new ArrayList<>();

  /** Fails with a message if a flag has a wrong value. */
  ReadOptions.Builder toOptions() {
    ReadOptions.Builder options =
        ReadOptions.newBuilder()
            .setUtc(utc)
            .setKeepEmptyRows(keepEmptyRows)
            .addAllNullWords(nullWords)
            .addAllSkippedLines(skippedLines)
            .addAllSkippedColumns(skippedColumns);
    require(List.of("", ".", ",").contains(decimal), "--decimal takes '.' or ','.");
    options
        .setDecimalMark(decimal)
        .setEncoding(encoding.isEmpty() ? "" : TextFile.charset(encoding).name());
    if (format != null) {
      options.setFormat(ReadOptions.Format.valueOf(format.name()));
    }
    if (order != null) {
      options.setDateOrder(ReadOptions.DateOrder.valueOf(order.name()));
    }
    if (delimiter != null) {
      String character = delimiter.equals("\\t") ? "\t" : delimiter;
      require(
          character.length() == 1 && CsvSource.isDelimiter(character.charAt(0)),
          "--delimiter takes one ASCII character other than a quote or a line end, or '\\t'.");
      options.setDelimiter(character);
    }
    if (headerLine != null) {
      require(
          headerLine >= 0 && headerLine <= Short.MAX_VALUE,
          "--header-line takes a line's number, or 0.");
      options.setHeaderLine(headerLine);
    }
    if (yearsFrom != null) {
      require(
          yearsFrom >= 1 && yearsFrom <= LAST_FIRST_YEAR,
          "--years-from takes a year, such as 1950.");
      options.setYearsFrom(yearsFrom);
    }
    if (trim != null) {
      options.setTrim(trim);
    }
    types.forEach(type -> addType(type, options));
    return options;
  }

  private static void addType(String flag, ReadOptions.Builder options) {
    Matcher parts = TYPE.matcher(flag);
    Optional<DataType.Kind> kind =
        parts.matches()
            ? Enums.getIfPresent(DataType.Kind.class, Ascii.toUpperCase(parts.group(2)))
                .toJavaUtil()
            : Optional.empty();
    require(
        kind.isPresent() && (kind.get() == DataType.Kind.DECIMAL) == (parts.group(3) != null),
        "--type takes COLUMN=TYPE, with BOOLEAN, INT, BIGINT, DOUBLE, DECIMAL(p,s), VARCHAR, VARBINARY, DATE or TIMESTAMP.");
    DataType type =
        parts.group(3) == null
            ? new DataType(kind.orElseThrow(), 0, 0)
            : DataType.decimal(Integer.parseInt(parts.group(3)), Integer.parseInt(parts.group(4)));
    options.putTypes(parts.group(1).strip(), SchemaWire.write(type));
  }

  private static void require(boolean condition, String message) {
    if (!condition) {
      throw Failure.invalidRequest("%s", message);
    }
  }
}
