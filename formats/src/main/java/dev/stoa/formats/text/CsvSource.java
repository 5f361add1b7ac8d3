package dev.stoa.formats.text;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.formats.file.Place;
import dev.stoa.formats.record.ColumnNames;
import dev.stoa.formats.record.RecordSink;
import dev.stoa.formats.record.Source;
import dev.stoa.formats.text.Sample.Cell;
import dev.stoa.formats.text.Sample.Row;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ReadOptions;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A file of delimited text. */
public final class CsvSource extends TextSource {
  private static final int FIRST_HEAD_BYTES = 1 << 16;
  private static final int MAX_HEAD_BYTES = 1 << 20;
  private static final int ENOUGH_LINES = 20;
  private static final Pattern SEPARATOR_LINE =
      Pattern.compile("(?i)\"?sep=([ -!#-~\t])\"?\\1*(\r\n|\n|\r)");

  /**
   * The header.
   *
   * @param line zero if there is none
   * @param required how many fields each record has. Any further ones have no name in the file, and
   *     become columns only if they have a value.
   * @param quotedText the fields that are text whatever they look like
   */
  record Header(long line, List<String> names, int required, Set<Integer> quotedText) {}

  private final Header header;

  private CsvSource(TextFile text, ReadOptions options, Dialect dialect, Row first, Header header) {
    super(text, options, dialect, first.offset(), first.line());
    this.header = header;
  }

  /** Returns whether a character can separate fields. */
  public static boolean isDelimiter(char c) {
    return c > 0 && c < 0x80 && c != '"' && c != '\r' && c != '\n';
  }

  /** Returns whether a text needs quotes so that no guess about the layout goes by it. */
  public static boolean wouldMislead(String text) {
    return Delimiters.hasCandidate(text)
        || text.isBlank()
        || text.startsWith(" ")
        || text.equals("\\N");
  }

  /** Detects the layout of a file that has some text. */
  public static Source open(TextFile text, ReadOptions options) {
    String file = text.file().name();
    String little = text.first(FIRST_HEAD_BYTES);
    boolean suffices =
        little.length() < FIRST_HEAD_BYTES
            || little.lines().count() > ENOUGH_LINES + options.getHeaderLine();
    String head = suffices ? little : text.first(MAX_HEAD_BYTES);
    boolean isWhole = head.length() < (suffices ? FIRST_HEAD_BYTES : MAX_HEAD_BYTES);

    Matcher separator =
        SEPARATOR_LINE.matcher(head).region(TextFile.afterMark(head), head.length());
    boolean saysSeparator = separator.lookingAt();
    int offset = saysSeparator ? separator.end() : separator.regionStart();
    long line = saysSeparator ? 2 : 1;
    for (Matcher end = Pattern.compile("\r\n|\n|\r").matcher(head);
        line < options.getHeaderLine();
        line++) {
      offset = end.find(offset) ? end.end() : head.length();
    }
    int start = offset;
    long firstLine = line;
    Function<Dialect, Sample> samples =
        dialect -> {
          Sample all = Sample.of(head, isWhole, start, firstLine, dialect);
          return new Sample(
              dialect,
              all.rows().stream()
                  .filter(row -> !options.getSkippedLinesList().contains(row.line()))
                  .toList());
        };
    if (samples.apply(new Dialect(',', true)).filledRows().isEmpty()) {
      throw Failure.invalidRequest(
          "%s has no header: it is empty from line %d on.", file, firstLine);
    }
    char delimiter =
        !options.getDelimiter().isEmpty()
            ? options.getDelimiter().charAt(0)
            : saysSeparator ? separator.group(1).charAt(0) : Delimiters.detect(file, samples);

    Sample sample = samples.apply(new Dialect(delimiter, true));
    if (sample.filledRows().isEmpty()) {
      throw Failure.invalidRequest("%s has no header: it has nothing but delimiters.", file);
    }
    Row first = options.hasHeaderLine() ? sample.filledRows().get(0) : Headers.find(file, sample);
    boolean padded =
        first.cells().size() > 1
            && first.filled() > 1
            && first.cells().stream().skip(1).allMatch(cell -> cell.padded() || cell.isEmpty());
    Dialect dialect = new Dialect(delimiter, options.hasTrim() ? options.getTrim() : padded);
    return new CsvSource(text, options, dialect, first, header(text, options, sample, first));
  }

  private static Header header(TextFile text, ReadOptions options, Sample sample, Row row) {
    Place place = new Place(text.file().name(), row.line());
    boolean isData = options.hasHeaderLine() && options.getHeaderLine() == 0;
    List<Cell> cells = row.cells();
    int required = cells.size();
    while (!isData && cells.get(required - 1).isEmpty()) {
      required--;
    }
    if (required > Limits.COLUMNS) {
      throw place.failure(
          ErrorCode.LIMIT_EXCEEDED,
          "the header is over the limit of " + Limits.COLUMNS + " columns.");
    }
    List<String> names = new ArrayList<>();
    for (Cell cell : cells.subList(0, Math.min(cells.size(), Limits.COLUMNS))) {
      names.add(isData ? "" : name(text, place, cell));
    }
    // This is how an export marks text that looks like something else.
    boolean selective = cells.stream().anyMatch(cell -> !cell.quoted() && !cell.isEmpty());
    Set<Integer> quotedText =
        IntStream.range(0, selective && !isData ? required : 0)
            .filter(
                field ->
                    cells.get(field).quoted()
                        && cells.get(field).text().matches("[^\\s\",;|]+")
                        && sample.below(row, field).allMatch(Cell::quoted))
            .boxed()
            .collect(Collectors.toUnmodifiableSet());
    return new Header(isData ? 0 : row.line(), ColumnNames.distinct(names), required, quotedText);
  }

  private static String name(TextFile text, Place place, Cell cell) {
    if (cell.text().indexOf('\0') >= 0) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED,
          "%s is binary, or in an encoding that --encoding must name.",
          place.file());
    }
    byte[] bytes = cell.text().getBytes(StandardCharsets.ISO_8859_1);
    Lines line =
        new Lines(place.file(), bytes, new int[] {0}, bytes.length, new long[] {place.line()});
    String name = ColumnNames.tidy(new String(bytes, text.charsetOf(line, (where, isUtf8) -> {})));
    try {
      Names.check("column", name.isEmpty() ? "unnamed" : name);
    } catch (Failure e) {
      throw place.failure(e.code(), e.getMessage());
    }
    return name;
  }

  @Override
  public Optional<List<String>> names() {
    return Optional.of(header.names().subList(0, header.required()));
  }

  @Override
  public String namesPlace() {
    return new Place(file().name(), whole().getFirstLine()).toString();
  }

  @Override
  public String describe() {
    return "CSV"
        + text.describe()
        + ", separated by "
        + (dialect.delimiter() == '\t' ? "tabs" : "'" + dialect.delimiter() + "'")
        + (dialect.trims() ? " and spaces" : "")
        + (header.line() == 0 ? ", no header" : ", header on line " + header.line());
  }

  @Override
  void parse(Lines lines, Charset charset, RecordSink sink) {
    if (dialect.delimiter() == ';') {
      sink.separatedBySemicolons();
    }
    CsvParser.parse(this, header, lines, charset, sink);
  }
}
