package dev.stoa.formats.text;

import dev.stoa.core.error.Failure;
import dev.stoa.formats.record.RecordSink;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ReadOptions;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Optional;

/** A file with one JSON object a line. Its keys name the columns. */
public final class JsonSource extends TextSource {
  private JsonSource(TextFile text, ReadOptions options, int offset) {
    super(text, options, Dialect.LINES, offset, 1);
  }

  /** Takes the file's first bytes. */
  public static Source open(TextFile text, ReadOptions options, String head) {
    int offset = TextFile.afterMark(head);
    if (head.substring(offset).stripLeading().startsWith("[")) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED,
          "%s is a JSON array, but a load takes one object a line. jq -c '.[]' converts it.",
          text.file().name());
    }
    return new JsonSource(text, options, offset);
  }

  @Override
  public Optional<List<String>> names() {
    return Optional.empty();
  }

  @Override
  public String namesPlace() {
    return file().name();
  }

  @Override
  public String describe() {
    return "JSON Lines" + text.describe();
  }

  @Override
  void parse(Lines lines, Charset charset, RecordSink sink) {
    JsonRecords records = new JsonRecords(sink);
    for (int record = 0; record < lines.records(); record++) {
      if (!isSkipped(lines.line(record)) && !lines.isEmpty(record, dialect)) {
        records.read(record, lines.text(record, charset));
      }
    }
  }
}
