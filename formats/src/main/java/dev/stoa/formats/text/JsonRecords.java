package dev.stoa.formats.text;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Limits;
import dev.stoa.formats.record.RecordSink;
import dev.stoa.formats.record.RecordSink.Form;
import dev.stoa.proto.api.ErrorCode;
import it.unimi.dsi.fastutil.chars.CharArrayList;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Gives JSON objects to a sink, each only once it has proved whole. What is nested stays JSON text.
 */
final class JsonRecords {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxNestingDepth(Limits.NESTING_LEVELS)
                  .maxStringLength(Cutter.MAX_RECORD_BYTES)
                  .build())
          .build();

  private static final int SKIPPED = -1;

  private record Field(String key, int start, int end, Form form) {}

  private final RecordSink sink;
  private final Map<String, Integer> slots = new HashMap<>();

  // The object at hand.
  private final List<Field> fields = new ArrayList<>();
  private final CharArrayList values = new CharArrayList();
  private final BitSet filled = new BitSet();

  JsonRecords(RecordSink sink) {
    this.sink = sink;
  }

  void read(int record, String line) {
    fields.clear();
    values.clear();
    try {
      parse(line);
      findSlots();
    } catch (Failure problem) {
      sink.malformed(record, problem);
      return;
    }
    sink.beginRecord(record);
    for (Field field : fields) {
      int slot = Objects.requireNonNull(slots.get(field.key()));
      if (slot != SKIPPED) {
        sink.field(
            slot, values.elements(), field.start(), field.end() - field.start(), field.form());
      }
    }
    sink.endRecord();
  }

  private void parse(String line) {
    try (JsonParser json = JSON.createParser(line)) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw Failure.invalidRequest("the line is not a JSON object.");
      }
      for (String key = json.nextFieldName(); key != null; key = json.nextFieldName()) {
        if (fields.size() == Limits.COLUMNS) {
          throw Failure.limitExceeded(
              "the object is over the limit of %d columns.", Limits.COLUMNS);
        }
        int start = values.size();
        Form form = readValue(json, line);
        fields.add(new Field(key, start, values.size(), form));
      }
      if (json.nextToken() != null) {
        throw Failure.invalidRequest("more follows the object. Put each on a line of its own.");
      }
    } catch (StreamConstraintsException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.LIMIT_EXCEEDED,
          "the JSON is over the limit of %d levels of nesting, or has a number or key of absurd length.",
          Limits.NESTING_LEVELS);
    } catch (JsonProcessingException e) {
      String cause =
          String.valueOf(e.getOriginalMessage())
              .replaceFirst(
                  "(?s)(: (expected|was expecting|maybe)| \\((start marker|for |code)).*", "");
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "the line is not one whole JSON object (%s). Each must be on one line, as jq -c writes them.",
          cause);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Form readValue(JsonParser json, String line) throws IOException {
    JsonToken token = json.nextToken();
    if (token.isStructStart()) {
      int from = (int) json.currentTokenLocation().getCharOffset();
      int to = (int) json.skipChildren().currentLocation().getCharOffset();
      values.addElements(values.size(), line.substring(from, to).toCharArray());
      return Form.TEXT;
    }
    values.addElements(
        values.size(), json.getTextCharacters(), json.getTextOffset(), json.getTextLength());
    return token == JsonToken.VALUE_NULL
        ? Form.NULL
        : token == JsonToken.VALUE_STRING ? Form.STRING : Form.LITERAL;
  }

  private void findSlots() {
    filled.clear();
    for (Field field : fields) {
      int slot =
          slots.computeIfAbsent(field.key(), key -> sink.skips(key) ? SKIPPED : sink.slot(key));
      if (slot != SKIPPED) {
        if (filled.get(slot)) {
          throw Failure.invalidRequest(
              "the object has the key %s twice, in one case or another.",
              ValueText.quote(field.key()));
        }
        filled.set(slot);
      }
    }
  }
}
