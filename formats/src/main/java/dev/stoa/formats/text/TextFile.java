package dev.stoa.formats.text;

import com.google.common.base.Utf8;
import com.google.common.io.ByteStreams;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.formats.file.Compression;
import dev.stoa.formats.file.FileStream;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.file.Place;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.FileSplit;
import dev.stoa.proto.api.ReadOptions;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A file's text, as bytes in which ASCII stands for itself. Offsets count those bytes.
 *
 * <p>Unless a byte-order mark or the user declares an encoding, each piece is read as UTF-8 if it
 * is that, and else as Windows-1252. The sink hears of both, and refuses a file that has both.
 */
public final class TextFile {
  private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");
  private static final String UTF_8_MARK = "\u00EF\u00BB\u00BF";
  private static final int FIRST_BYTES = 4;

  /** Western words have no longer runs of bytes above ASCII. Russian and Chinese ones do. */
  private static final int MAX_WESTERN_RUN = 3;

  private static final String UNDEFINED_IN_1252 = "\u0081\u008D\u008F\u0090\u009D";
  private static final String ADVICE =
      "Name the encoding, as in --encoding windows-1251, or save the file as UTF-8.";

  private final InputFile file;
  private final Compression compression;
  private final @Nullable Charset declared;

  private TextFile(InputFile file, Compression compression, @Nullable Charset declared) {
    this.file = file;
    this.compression = compression;
    this.declared = declared;
  }

  public static TextFile open(InputFile file, ReadOptions options) {
    Compression compression =
        Compression.of(new TextFile(file, Compression.NONE, null).first(FIRST_BYTES));
    Charset marked =
        markedIn(
            new TextFile(file, compression, null).first(FIRST_BYTES),
            options.getEncoding().isEmpty());
    return new TextFile(
        file,
        compression,
        marked != null || options.getEncoding().isEmpty()
            ? marked
            : charset(options.getEncoding()));
  }

  /** Finds an encoding by a name that a user gave. */
  public static Charset charset(String name) {
    try {
      return Charset.forName(name);
    } catch (IllegalArgumentException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "There is no encoding %s. Some are utf-8, utf-16le, windows-1252 and gbk.",
          ValueText.quote(name));
    }
  }

  /** Returns the first bytes as ISO 8859-1, which gives each the character of its number. */
  public String first(int bytes) {
    try (InputStream in = open(new FileStream(file, 0))) {
      return new String(in.readNBytes(bytes), StandardCharsets.ISO_8859_1);
    } catch (IOException e) {
      throw InputFile.unreadable(file.name(), e);
    }
  }

  /** Returns where the text begins in {@link #first} bytes. */
  public static int afterMark(String head) {
    int at = 0;
    while (head.startsWith(UTF_8_MARK, at)) {
      at += UTF_8_MARK.length();
    }
    return at;
  }

  InputFile file() {
    return file;
  }

  /** Returns whether offsets are those of the file itself. */
  boolean isPlain() {
    return compression == Compression.NONE && !isRecoded();
  }

  String describe() {
    return (declared == null ? "" : ", " + declared.name())
        + (compression == Compression.NONE ? "" : ", " + compression.label());
  }

  /** Cuts a split, and gives each piece with how far it advances in the file. */
  void cut(
      FileSplit split,
      Dialect dialect,
      int pieceBytes,
      int maxRecords,
      BiPredicate<Lines, Long> consumer) {
    FileStream raw = new FileStream(file, isPlain() ? split.getFrom() : 0);
    long counted = raw.position();
    try (InputStream in = open(raw)) {
      in.skipNBytes(isPlain() ? 0 : split.getFrom());
      Cutter cutter =
          new Cutter(
              file.name(),
              ByteStreams.limit(in, split.getTo() - split.getFrom()),
              split.getFirstLine(),
              dialect,
              isPlain() ? (int) Math.min(pieceBytes, file.bytes() + 1) : pieceBytes);
      for (Lines lines = cutter.next(maxRecords);
          lines != null && consumer.test(lines, raw.position() - counted);
          lines = cutter.next(maxRecords)) {
        counted = raw.position();
      }
    } catch (IOException e) {
      throw InputFile.unreadable(file.name(), e);
    }
  }

  /** Returns the encoding of some lines, in which they are then sure to be valid. */
  Charset charsetOf(Lines lines, BiConsumer<Place, Boolean> isUtf8) {
    byte[] bytes = lines.buffer();
    int end = lines.start(lines.records());
    int first = nextAboveAscii(bytes, lines.start(0), end);
    if (first == end) {
      return StandardCharsets.ISO_8859_1; // The quickest to decode.
    }
    if (Utf8.isWellFormed(bytes, first, end - first)) {
      if (declared == null) {
        isUtf8.accept(lines.placeOfByte(first), true);
      }
      return StandardCharsets.UTF_8;
    }
    int firstValid = -1;
    int firstInvalid = -1;
    for (int at = first, stop; at < end; at = nextAboveAscii(bytes, stop, end)) {
      for (stop = at; stop < end && bytes[stop] < 0; ) {
        stop++;
      }
      if (Utf8.isWellFormed(bytes, at, stop - at)) {
        firstValid = firstValid < 0 ? at : firstValid;
      } else {
        checkWestern(lines, at, stop);
        firstInvalid = firstInvalid < 0 ? at : firstInvalid;
      }
    }
    if (firstValid >= 0) {
      throw mixed(
          lines.placeOfByte(firstInvalid).toString(), lines.placeOfByte(firstValid).toString());
    }
    isUtf8.accept(lines.placeOfByte(first), false);
    return WINDOWS_1252;
  }

  /** Returns the failure of a file that is UTF-8 in one place and not in another. */
  public static Failure mixed(String legacyPlace, String utf8Place) {
    return Failure.invalidRequest(
        "%s: the text is not UTF-8, though other text is (%s). Repair it, or say --encoding windows-1252 if the whole file is that.",
        legacyPlace, utf8Place);
  }

  private void checkWestern(Lines lines, int from, int to) {
    if (declared != null) {
      throw lines.placeOfByte(from).malformed("the text is not " + declared.name() + ". " + ADVICE);
    }
    if (to - from > MAX_WESTERN_RUN
        || IntStream.range(from, to)
            .anyMatch(
                at -> UNDEFINED_IN_1252.indexOf(Byte.toUnsignedInt(lines.buffer()[at])) >= 0)) {
      throw lines
          .placeOfByte(from)
          .malformed("the text is not UTF-8, and does not look like Windows-1252. " + ADVICE);
    }
  }

  private static int nextAboveAscii(byte[] bytes, int from, int end) {
    int at = from;
    while (at + Long.BYTES <= end && (LittleEndian.getLong(bytes, at) & 0x8080808080808080L) == 0) {
      at += Long.BYTES;
    }
    while (at < end && bytes[at] >= 0) {
      at++;
    }
    return at;
  }

  private boolean isRecoded() {
    return declared != null && !declared.equals(StandardCharsets.UTF_8);
  }

  private InputStream open(FileStream raw) throws IOException {
    InputStream in = compression.expand(raw);
    return isRecoded() ? new Recoder(in, Objects.requireNonNull(declared)) : in;
  }

  /** UTF-16 without a mark shows itself by the zero beside each ASCII character. */
  private static @Nullable Charset markedIn(String first, boolean mayGuess) {
    if (first.startsWith(UTF_8_MARK)) {
      return StandardCharsets.UTF_8;
    }
    if (first.equals("\u00FF\u00FE\0\0") || first.equals("\0\0\u00FE\u00FF")) {
      return Charset.forName(first.startsWith("\0") ? "UTF-32BE" : "UTF-32LE");
    }
    if (first.startsWith("\u00FF\u00FE") || (mayGuess && first.matches("([^\\x00]\\x00){2}"))) {
      return StandardCharsets.UTF_16LE;
    }
    return first.startsWith("\u00FE\u00FF") || (mayGuess && first.matches("(\\x00[^\\x00]){2}"))
        ? StandardCharsets.UTF_16BE
        : null;
  }
}
