package dev.stoa.formats.read;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Names;
import dev.stoa.formats.file.FileStream;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.parquet.ParquetSource;
import dev.stoa.formats.record.Source;
import dev.stoa.formats.text.CsvSource;
import dev.stoa.formats.text.JsonSource;
import dev.stoa.formats.text.TextFile;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadOptions.Format;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Tells a file's format by its content. */
public final class Sources {
  private static final int HEAD_BYTES = 1 << 12;
  private static final String NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__";
  private static final Pattern JSON = Pattern.compile("\\s*(\\{\\s*[\"}]|\\[\\s*([\\[{\"\\]]|$))");
  private static final Pattern JSON_NAME =
      Pattern.compile("(?i)\\.(json|jsonl|ndjson)(\\.gz|\\.zst)?$");

  /** By their first bytes, as ISO 8859-1. */
  private static final Map<String, String> OTHER_FORMATS =
      Map.of(
          "PK\u0003\u0004", "is a ZIP archive or a workbook. Unpack it, or save it as CSV",
          "\u00D0\u00CF\u0011\u00E0", "is an old workbook. Save it as CSV",
          "BZh91AY&SY", "is compressed with bzip2. Pipe it through 'bzip2 -dc' and load '-'",
          "\u00FD7zXZ", "is compressed with xz. Pipe it through 'xz -dc' and load '-'",
          "Obj\u0001", "is Avro. Convert it to Parquet",
          "ARROW1\0", "is Arrow. Convert it to Parquet",
          "SQLite format 3\0", "is an SQLite database. Export its table as CSV",
          "PAR1\u0015", "is Parquet within another compression. Unpack it");

  private Sources() {}

  /** Opens those of some files that are not empty, of which there must be one. */
  public static List<Source> open(List<InputFile> files, ReadOptions options) {
    List<Source> sources = files.stream().flatMap(file -> open(file, options).stream()).toList();
    if (sources.isEmpty()) {
      throw Failure.invalidRequest("%s is empty.", files.get(0).name());
    }
    return sources;
  }

  private static Optional<Source> open(InputFile file, ReadOptions options) {
    Format format = options.getFormat();
    if (format == Format.PARQUET || (format == Format.FORMAT_UNSPECIFIED && isParquet(file))) {
      return Optional.of(ParquetSource.open(file, name -> Target.skips(options, name)));
    }
    TextFile text = TextFile.open(file, options);
    String head = text.first(HEAD_BYTES);
    String content = head.substring(TextFile.afterMark(head));
    if (content.isBlank() && head.length() < HEAD_BYTES) {
      return Optional.empty();
    }
    OTHER_FORMATS.forEach(
        (mark, problem) -> {
          if (head.startsWith(mark)) {
            throw Failure.of(ErrorCode.UNSUPPORTED, "%s %s.", file.name(), problem);
          }
        });
    boolean isJson =
        format == Format.FORMAT_UNSPECIFIED
            ? JSON.matcher(content).lookingAt() || JSON_NAME.matcher(file.name()).find()
            : format == Format.JSONL;
    return Optional.of(
        isJson ? JsonSource.open(text, options, head) : CsvSource.open(text, options));
  }

  /**
   * Returns the values that folders such as {@code year=2024} give, as Hive and Spark write them.
   */
  static Map<String, String> partitionValues(Source source, ReadOptions options) {
    Set<String> own =
        source.names().orElse(List.of()).stream().map(Names::fold).collect(Collectors.toSet());
    Map<String, String> values = new LinkedHashMap<>();
    for (String folder : source.file().folders()) {
      int equals = folder.indexOf('=');
      String name = equals < 1 ? "" : unescape(folder.substring(0, equals));
      if (!name.isBlank() && !Target.skips(options, name) && own.add(Names.fold(name))) {
        String value = folder.substring(equals + 1);
        values.put(name, value.equals(NULL_PARTITION) ? "" : unescape(value));
      }
    }
    return values;
  }

  private static String unescape(String text) {
    return URLDecoder.decode(
        text.replace("+", "%2B").replaceAll("%(?![0-9a-fA-F]{2})", "%25"), StandardCharsets.UTF_8);
  }

  /** A header may begin with the four letters too, but no control character follows them. */
  private static boolean isParquet(InputFile file) {
    try (InputStream in = new FileStream(file, 0)) {
      return new String(in.readNBytes(5), StandardCharsets.ISO_8859_1)
          .matches("PAR[1E][\\x00-\\x08\\x0E-\\x1F]");
    } catch (IOException e) {
      throw InputFile.unreadable(file.name(), e);
    }
  }
}
