package dev.stoa.formats.text;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CharsetEncoder;
import java.nio.charset.CoderResult;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;

/**
 * Turns text in any encoding into UTF-8. A byte that UTF-8 never has takes the place of what cannot
 * be decoded, so that the fault is reported where the line is known.
 */
final class Recoder extends InputStream {
  private static final int BUFFER = 1 << 15;
  private static final byte INVALID = (byte) 0xFF;

  private final InputStream in;
  private final CharsetDecoder decoder;
  private final CharsetEncoder encoder =
      StandardCharsets.UTF_8.newEncoder().onMalformedInput(CodingErrorAction.REPORT);
  private final ByteBuffer source = ByteBuffer.allocate(BUFFER).flip();
  private final CharBuffer text = CharBuffer.allocate(BUFFER);
  private final ByteBuffer ready = ByteBuffer.allocate(3 * BUFFER + 1).flip();
  private boolean exhausted;

  Recoder(InputStream in, Charset charset) {
    this.in = in;
    this.decoder = charset.newDecoder();
  }

  @Override
  public int read() throws IOException {
    return fill() ? Byte.toUnsignedInt(ready.get()) : -1;
  }

  @Override
  public int read(byte[] target, int start, int length) throws IOException {
    if (length == 0 || !fill()) {
      return length == 0 ? 0 : -1;
    }
    int count = Math.min(length, ready.remaining());
    ready.get(target, start, count);
    return count;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }

  private boolean fill() throws IOException {
    while (!ready.hasRemaining() && (!exhausted || source.hasRemaining())) {
      source.compact();
      int count =
          exhausted ? 0 : in.readNBytes(source.array(), source.position(), source.remaining());
      exhausted = count < source.remaining();
      source.position(source.position() + count).flip();
      CoderResult decoded = decoder.decode(source, text.clear(), exhausted);
      CoderResult encoded = encoder.reset().encode(text.flip(), ready.clear(), true);
      if (decoded.isError()) {
        source.position(source.position() + decoded.length());
      }
      if (decoded.isError() || encoded.isError()) {
        ready.put(INVALID);
      }
      ready.flip();
    }
    return ready.hasRemaining();
  }
}
