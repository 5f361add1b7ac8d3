package dev.stoa.cli.load;

import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** A file that has been found to be CSV, with the column names of its header. */
record CsvFile(InputFile input, char delimiter, List<String> names) {
  private static final int HEAD_BYTES = 1 << 16;

  /** Marks are compared as ISO 8859-1, which gives each byte the character of its number. */
  private static final String BYTE_ORDER_MARK = "\u00EF\u00BB\u00BF";

  private static final Map<String, String> OTHER_FORMATS =
      Map.of(
          "\u001F\u008B", "is compressed with gzip. Pipe it through 'gzip -dc' and load '-'",
          "(\u00B5/\u00FD", "is compressed with Zstandard. Pipe it through 'zstd -dc' and load '-'",
          "PK\u0003\u0004", "is a ZIP archive or a workbook. Unpack it, or save it as CSV",
          "PAR1\u0015", "is Parquet. Convert it to CSV",
          "{\"", "is JSON. Convert it to CSV",
          "[{", "is JSON. Convert it to CSV",
          "\u00FF\u00FE", "is UTF-16 or UTF-32. Save it as UTF-8",
          "\u00FE\u00FF", "is UTF-16. Save it as UTF-8",
          "sep=", "starts with a 'sep=' line. Remove that line, and use --delimiter");

  /** Reads the header, and refuses a file that is plainly something else. */
  static CsvFile open(InputFile input, Optional<Character> delimiter) {
    try (InputStream in = content(input)) {
      in.mark(HEAD_BYTES);
      String head = new String(in.readNBytes(HEAD_BYTES), StandardCharsets.ISO_8859_1);
      in.reset();
      checkFormat(input.name(), head);
      if (delimiter.isEmpty()) {
        checkCommas(input.name(), head);
      }
      char separator = delimiter.orElse(',');
      CsvPiece header = new CsvCutter(input.name(), in, separator, HEAD_BYTES).next(1);
      return new CsvFile(input, separator, names(Objects.requireNonNull(header), separator));
    } catch (IOException e) {
      throw InputFile.unreadable(input.name(), e);
    }
  }

  /** Hands over the pieces that follow the header. */
  void cut(int pieceBytes, int maxRecords, long maxPieces, Consumer<CsvPiece> consumer) {
    try (InputStream in = content(input)) {
      int bufferBytes = (int) Math.min(pieceBytes, input.bytes() + 1);
      CsvCutter cutter = new CsvCutter(input.name(), in, delimiter, bufferBytes);
      CsvPiece header = cutter.next(1);
      if (header == null || !names(header, delimiter).equals(names)) {
        throw Failure.invalidRequest("%s changed during the load. Load it again.", input.name());
      }
      for (long pieces = 0; pieces < maxPieces; pieces++) {
        CsvPiece piece = cutter.next(maxRecords);
        if (piece == null) {
          return;
        }
        consumer.accept(piece);
      }
    } catch (IOException e) {
      throw InputFile.unreadable(input.name(), e);
    }
  }

  void parse(CsvPiece piece, FieldSink sink) {
    CsvParser.parse(piece, delimiter, names.size(), sink);
  }

  private static InputStream content(InputFile input) throws IOException {
    InputStream in = new BufferedInputStream(input.open());
    try {
      in.mark(BYTE_ORDER_MARK.length());
      byte[] first = in.readNBytes(BYTE_ORDER_MARK.length());
      if (!new String(first, StandardCharsets.ISO_8859_1).equals(BYTE_ORDER_MARK)) {
        in.reset();
      }
      return in;
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  private static void checkFormat(String file, String head) {
    if (head.isEmpty()) {
      throw Failure.invalidRequest("%s is empty. Its first line must name the columns.", file);
    }
    OTHER_FORMATS.forEach(
        (mark, problem) -> {
          if (head.startsWith(mark)) {
            throw Failure.of(ErrorCode.UNSUPPORTED, "%s %s.", file, problem);
          }
        });
    if (countInFirstRecord(head, '\0') > 0) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED, "%s is binary or UTF-16. Save it as CSV in UTF-8.", file);
    }
  }

  private static void checkCommas(String file, String head) {
    int commas = countInFirstRecord(head, ',');
    for (char other : new char[] {';', '\t', '|'}) {
      if (countInFirstRecord(head, other) >= Math.max(1, commas)) {
        throw Failure.invalidRequest(
            "%s seems to be separated by '%2$s'. Say --delimiter '%2$s', or --delimiter ',' if it is not.",
            file, other == '\t' ? "\\t" : String.valueOf(other));
      }
    }
  }

  /** Counts outside quotes only. */
  private static int countInFirstRecord(String head, char wanted) {
    int count = 0;
    boolean quoted = false;
    for (int at = 0; at < head.length(); at++) {
      char c = head.charAt(at);
      quoted ^= c == '"';
      if (!quoted && (c == '\n' || c == '\r')) {
        break;
      }
      count += !quoted && c == wanted ? 1 : 0;
    }
    return count;
  }

  private static List<String> names(CsvPiece header, char delimiter) {
    Place place = new Place(header.file(), 1);
    List<String> names = new ArrayList<>();
    CsvParser.parse(
        header,
        delimiter,
        CsvParser.HEADER,
        new FieldSink() {
          @Override
          public void field(int field, char[] text, int start, int length, boolean quoted) {
            if (field == Limits.COLUMNS) {
              throw place.failure(
                  ErrorCode.LIMIT_EXCEEDED,
                  "the header is over the limit of " + Limits.COLUMNS + " columns.");
            }
            names.add(new String(text, start, length));
          }

          @Override
          public void endRecord(long line) {}
        });
    checkNames(place, names);
    return names.stream().map(String::strip).toList();
  }

  private static void checkNames(Place place, List<String> names) {
    if (names.isEmpty()) {
      throw place.malformed("the line is empty, but the first line must name the columns.");
    }
    Set<String> seen = new HashSet<>();
    for (String name : names) {
      if (name.isBlank()) {
        throw place.malformed(
            "column " + (seen.size() + 1) + " has no name. The first line must name every column.");
      }
      try {
        Names.check("column", name.strip());
      } catch (Failure e) {
        throw place.failure(e.code(), e.getMessage());
      }
      if (!seen.add(Names.fold(name.strip()))) {
        throw place.malformed(
            "two columns are named " + ValueText.quote(name.strip()) + ". Rename one.");
      }
    }
    if (names.size() > 1 && names.stream().skip(1).allMatch(name -> name.startsWith(" "))) {
      throw place.malformed(
          "a space follows each delimiter, and would become part of each value. Remove the spaces.");
    }
  }
}
