package dev.stoa.formats.value;

import com.google.common.base.Ascii;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.formats.file.Place;
import dev.stoa.formats.record.RecordSink.Form;
import dev.stoa.proto.api.ReadOptions;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads the fields of one column: into its evidence, and by a notation into a vector. */
public final class FieldReader {
  /** What the columns of one piece share, since they take turns. */
  public static final class Workspace {
    private final ReadOptions options;
    private final Supplier<Place> place;
    private final NumberSpelling number = new NumberSpelling();
    private final DateSpelling date;

    /** {@code place} tells where the field at hand is. */
    public Workspace(ReadOptions options, Supplier<Place> place) {
      this.options = options;
      this.place = place;
      this.date = new DateSpelling(options);
    }
  }

  private final Evidence evidence;
  private final ReadOptions options;
  private final NumberSpelling number;
  private final DateSpelling date;
  private final Observer observer;
  private final @Nullable DataType fixed;

  // The field at hand, without the spaces around it.
  private int start;
  private int end;

  /** {@code fixed} is the column's type, if that does not depend on the values. */
  public FieldReader(Workspace workspace, Evidence evidence, @Nullable DataType fixed) {
    this.evidence = evidence;
    this.options = workspace.options;
    this.number = workspace.number;
    this.date = workspace.date;
    this.observer = new Observer(evidence, options, workspace.place, number, date);
    this.fixed = fixed;
  }

  /** Returns the type that a text would have alone in a column, if it would not stay text. */
  public static Optional<DataType> typeOf(String text) {
    return Notations.likelyType(evidenceOf(Stream.of(text)));
  }

  /** Returns whether a column with these values would be text, whatever its others were. */
  public static boolean isSurelyText(Stream<String> values) {
    Evidence evidence = evidenceOf(values);
    return evidence.has(Trait.TEXT) || evidence.has(Trait.CODE);
  }

  private static Evidence evidenceOf(Stream<String> values) {
    Evidence evidence = new Evidence("");
    FieldReader reader =
        new FieldReader(
            new Workspace(ReadOptions.getDefaultInstance(), () -> new Place("", 0)),
            evidence,
            null);
    values.forEach(text -> reader.observe(text.toCharArray(), 0, text.length(), Form.QUOTED));
    return evidence;
  }

  /** Only looks at a field. */
  public void observe(char[] text, int from, int length, Form form) {
    if (!isNull(text, from, length, form)) {
      trim(text, from, length);
      learn(text, form);
    }
  }

  /** Also appends a field's value; or, if it has none, returns false and appends nothing. */
  public boolean read(
      char[] text, int from, int length, Form form, Notation notation, VectorBuilder out) {
    if (isNull(text, from, length, form)) {
      out.appendNull();
      return true;
    }
    DataType type = notation.type();
    trim(text, from, length);
    if (type.kind() == DataType.Kind.VARCHAR) {
      learn(text, form);
      return out.appendText(text, from, length);
    }
    if (start == end) {
      out.appendNull();
      return true;
    }
    if (type.kind() == DataType.Kind.DOUBLE && isWholeButNoDouble(text)) {
      learn(text, form);
      return false;
    }
    boolean isOwn =
        (notation.decimalMark() == '.' || form == Form.LITERAL)
            && ValueText.tryParse(text, start, end - start, out);
    if (isOwn && type.isTemporal()) {
      observer.observeOwnTime(text, start, end);
    } else {
      learn(text, form);
    }
    return isOwn || readOtherSpelling(text, form, notation, out);
  }

  /** Says why {@link #read} returned false. */
  public String refusal(char[] text, int from, int length, Notation notation) {
    String field = new String(text, from, length);
    if (notation.type().isTemporal()
        && date.read(text, start, end)
        && date.hasOffset()
        && !options.getUtc()) {
      return ValueText.quote(field)
          + " has a time zone, which a TIMESTAMP has not. Say --utc to convert it.";
    }
    if (notation.type().equals(DataType.DOUBLE) && isWholeButNoDouble(text)) {
      return ValueText.quote(field) + " would lose digits as a DOUBLE.";
    }
    return ValueText.refusal(notation.type(), field).getMessage();
  }

  private void learn(char[] text, Form form) {
    if (fixed == null ? evidence.isPlainlyText() : fixed.storage() == DataType.Storage.BYTES) {
      return;
    }
    if (start < end) {
      // A column that has its type takes any field that can be read as that.
      observer.observe(text, start, end, fixed == null || form == Form.LITERAL ? form : Form.PLAIN);
    }
  }

  private boolean readOtherSpelling(char[] text, Form form, Notation notation, VectorBuilder out) {
    DataType type = notation.type();
    if (type.isNumber()
        && form != Form.LITERAL
        && number.read(text, start, end, notation.decimalMark())) {
      return ValueText.tryParse(number.plain(), 0, number.length(), out);
    }
    if (type.isTemporal() && date.read(text, start, end)) {
      long micros = date.micros(notation.order());
      long unit = type.equals(DataType.DATE) ? DataType.MICROS_PER_DAY : 1;
      return micros != DateSpelling.INVALID
          && micros % unit == 0
          && (options.getUtc() || !date.hasOffset())
          && (options.hasYearsFrom() || !date.hasShortYear())
          && append(micros / unit, out);
    }
    String word = Words.of(text, start, end);
    if (type.isTemporal() && word.matches("\\d{8}")) {
      String dashed = word.substring(0, 4) + "-" + word.substring(4, 6) + "-" + word.substring(6);
      return ValueText.tryParse(dashed.toCharArray(), 0, dashed.length(), out);
    }
    if (type.equals(DataType.DOUBLE)
        && (Words.NAN.contains(word) || Words.INFINITE.contains(word))) {
      return ValueText.tryParse(text, start, end - start, out);
    }
    if (options.getNullWordsCount() == 0 && form != Form.LITERAL && Words.MISSING.contains(word)) {
      out.appendNull();
      return true;
    }
    String small = Ascii.toLowerCase(word);
    return type.equals(DataType.BOOLEAN)
        && (Words.TRUE.contains(small) || Words.FALSE.contains(small))
        && append(Words.TRUE.contains(small) ? 1 : 0, out);
  }

  /** A fraction takes the nearest double, but a long identifier must not. */
  private boolean isWholeButNoDouble(char[] text) {
    int first = text[start] == '-' ? start + 1 : start;
    return end - first > Observer.DOUBLE_DIGITS
        && Observer.afterDigits(text, first, end) == end
        && !Observer.survivesAsDouble(new String(text, start, end - start));
  }

  private static boolean append(long stored, VectorBuilder out) {
    out.appendLong(stored);
    return true;
  }

  private boolean isNull(char[] text, int from, int length, Form form) {
    if (form == Form.NULL || (length == 0 && form == Form.PLAIN)) {
      return true;
    }
    if (options.getNullWordsCount() == 0) {
      return length == 2 && form == Form.PLAIN && text[from] == '\\' && text[from + 1] == 'N';
    }
    return length > 0
        && form != Form.LITERAL
        && form != Form.TEXT
        && options.getNullWordsList().contains(new String(text, from, length));
  }

  private void trim(char[] text, int from, int length) {
    start = from;
    end = from + length;
    while (start < end && isSpace(text[start])) {
      start++;
    }
    while (start < end && isSpace(text[end - 1])) {
      end--;
    }
  }

  private static boolean isSpace(char c) {
    return c == ' ' || c == '\t' || c == '\u00A0';
  }
}
