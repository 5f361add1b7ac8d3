package dev.stoa.coordinator.catalog;

import com.google.protobuf.DiscardUnknownFieldsParser;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.Parser;

/** Keeps a client from storing what it likes by way of fields that no check looks at. */
public final class KnownFields {
  private KnownFields() {}

  public static <M extends Message> M of(M message, Parser<M> parser) {
    try {
      return DiscardUnknownFieldsParser.wrap(parser).parseFrom(message.toByteString());
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("A message does not read back", e);
    }
  }
}
