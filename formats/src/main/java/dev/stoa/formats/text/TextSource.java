package dev.stoa.formats.text;

import dev.stoa.formats.file.FileStream;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.file.Place;
import dev.stoa.formats.record.Piece;
import dev.stoa.formats.record.RecordSink;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.FileSplit;
import dev.stoa.proto.api.FileSurvey;
import dev.stoa.proto.api.ReadOptions;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import java.util.function.Predicate;

/** A file of records that end with their lines. */
abstract class TextSource implements Source {
  private static final int SURVEY_BYTES = 1 << 20;

  final TextFile text;
  final ReadOptions options;
  final Dialect dialect;
  private final Set<Long> skippedLines;
  private final FileSplit whole;

  /** The first record is at {@code offset}, on {@code line}. */
  TextSource(TextFile text, ReadOptions options, Dialect dialect, int offset, long line) {
    this.text = text;
    this.options = options;
    this.dialect = dialect;
    this.skippedLines = Set.copyOf(options.getSkippedLinesList());
    this.whole =
        FileSplit.newBuilder().setFrom(offset).setTo(Long.MAX_VALUE).setFirstLine(line).build();
  }

  abstract void parse(Lines lines, Charset charset, RecordSink sink);

  final boolean isSkipped(long line) {
    return !skippedLines.isEmpty() && skippedLines.contains(line);
  }

  @Override
  public final InputFile file() {
    return text.file();
  }

  @Override
  public final FileSplit whole() {
    return whole;
  }

  @Override
  public final boolean isSplittable() {
    return text.isPlain();
  }

  @Override
  public final FileSurvey survey(long from, long to) {
    boolean fromTheStart = from <= whole.getFrom();
    long offset = fromTheStart ? whole.getFrom() : from - 1;
    Survey survey = new Survey(dialect, fromTheStart, offset, to);
    byte[] buffer = new byte[SURVEY_BYTES];
    try (InputStream in = new FileStream(file(), offset)) {
      for (int count = 0; count >= 0 && survey.add(buffer, count); ) {
        count = in.read(buffer);
      }
    } catch (IOException e) {
      throw InputFile.unreadable(file().name(), e);
    }
    return survey.result();
  }

  @Override
  public final void cut(
      FileSplit split, int pieceBytes, int maxRecords, Predicate<Piece> consumer) {
    text.cut(
        split,
        dialect,
        pieceBytes,
        maxRecords,
        (lines, fileBytes) -> consumer.test(new TextPiece(lines, fileBytes)));
  }

  private final class TextPiece implements Piece {
    private final Lines lines;
    private final long fileBytes;
    private Charset charset = StandardCharsets.UTF_8;

    TextPiece(Lines lines, long fileBytes) {
      this.lines = lines;
      this.fileBytes = fileBytes;
    }

    @Override
    public int records() {
      return lines.records();
    }

    @Override
    public long heapBytes() {
      return lines.length();
    }

    @Override
    public long fileBytes() {
      return fileBytes;
    }

    @Override
    public Place place(int record) {
      return lines.place(record);
    }

    @Override
    public String text(int record) {
      return lines.text(record, charset);
    }

    @Override
    public void parse(RecordSink sink) {
      charset = text.charsetOf(lines, sink::encoded);
      TextSource.this.parse(lines, charset, sink);
    }
  }
}
