package dev.stoa.proto.rpc;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.MessageLite;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;

/**
 * The frames of a node's direct port: the length of a message, a byte that says what it is, and the
 * message. See {@code docs/protocol.md}.
 */
public final class Frames {
  public static final int HEADER_BYTES = Integer.BYTES + 1;

  /** Larger requests gain nothing here, and go by gRPC. */
  public static final int MAX_REQUEST_BYTES = 16 << 10;

  // What a client sends.
  public static final byte HELLO = 1;
  public static final byte GET = 2;
  public static final byte WRITE = 3;
  public static final byte READ_CLOCK = 6;

  // What a node answers.
  public static final byte RESPONSE = 4;
  public static final byte ERROR = 5;

  private Frames() {}

  public static byte[] encode(byte kind, MessageLite message) throws IOException {
    int length = message.getSerializedSize();
    byte[] frame = new byte[HEADER_BYTES + length];
    ByteBuffer.wrap(frame).putInt(length).put(kind);
    message.writeTo(CodedOutputStream.newInstance(frame, HEADER_BYTES, length));
    return frame;
  }

  /** Returns the length of the message after the header with which a buffer starts. */
  public static int length(ByteBuffer frame, int maxBytes) throws ProtocolException {
    int length = frame.getInt(0);
    if (length < 0 || length > maxBytes) {
      throw new ProtocolException("A frame claims " + length + " bytes");
    }
    return length;
  }

  public static byte kind(ByteBuffer frame) {
    return frame.get(Integer.BYTES);
  }
}
