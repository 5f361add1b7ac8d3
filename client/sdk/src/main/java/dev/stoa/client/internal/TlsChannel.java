package dev.stoa.client.internal;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ByteChannel;
import java.nio.channels.SocketChannel;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLEngineResult.HandshakeStatus;
import javax.net.ssl.SSLParameters;

/**
 * TLS over a socket that does not block, for a {@link DirectLine}. Like the line, it never waits to
 * write. For one thread at a time.
 */
final class TlsChannel implements ByteChannel {
  private final SocketChannel socket;
  private final SSLEngine engine;

  /** Records as they came, ready to be added to. */
  private final ByteBuffer incoming;

  /** What was in them, ready to be taken. */
  private final ByteBuffer opened;

  private final ByteBuffer outgoing;

  /** Begins the handshake, which reading carries on. The server must prove that it is the host. */
  TlsChannel(SocketChannel socket, SSLContext context, String host, int port) throws IOException {
    this.socket = socket;
    engine = context.createSSLEngine(host, port);
    engine.setUseClientMode(true);
    SSLParameters parameters = engine.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    engine.setSSLParameters(parameters);
    incoming = ByteBuffer.allocate(engine.getSession().getPacketBufferSize());
    outgoing = ByteBuffer.allocate(engine.getSession().getPacketBufferSize());
    opened = ByteBuffer.allocate(engine.getSession().getApplicationBufferSize()).flip();
    engine.beginHandshake();
    carryOn();
  }

  boolean isShakingHands() {
    return engine.getHandshakeStatus() != HandshakeStatus.NOT_HANDSHAKING;
  }

  /** Returns zero only if more must come from the socket. */
  @Override
  public int read(ByteBuffer into) throws IOException {
    while (!opened.hasRemaining()) {
      if (!openRecord()) {
        int count = socket.read(incoming);
        if (count <= 0) {
          return count;
        }
      }
    }
    int count = Math.min(opened.remaining(), into.remaining());
    into.put(opened.array(), opened.position(), count);
    opened.position(opened.position() + count);
    return count;
  }

  @Override
  public int write(ByteBuffer from) throws IOException {
    SSLEngineResult result = engine.wrap(from, outgoing.clear());
    socket.write(outgoing.flip());
    if (result.getStatus() != SSLEngineResult.Status.OK || outgoing.hasRemaining()) {
      throw new IOException("The socket is full or closed");
    }
    return result.bytesConsumed();
  }

  @Override
  public boolean isOpen() {
    return socket.isOpen();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  /** Returns false if no whole record is at hand. */
  private boolean openRecord() throws IOException {
    if (incoming.position() == 0) {
      return false;
    }
    SSLEngineResult result = engine.unwrap(incoming.flip(), opened.clear());
    incoming.compact();
    opened.flip();
    carryOn();
    return switch (result.getStatus()) {
      case OK -> true;
      case BUFFER_UNDERFLOW -> false;
      case CLOSED, BUFFER_OVERFLOW -> throw new EOFException("The node ended TLS");
    };
  }

  /** Does the client's part of a handshake, until it is the server's turn. */
  private void carryOn() throws IOException {
    while (true) {
      switch (engine.getHandshakeStatus()) {
        case NEED_TASK -> engine.getDelegatedTask().run();
        case NEED_WRAP -> write(ByteBuffer.allocate(0));
        default -> {
          return;
        }
      }
    }
  }
}
