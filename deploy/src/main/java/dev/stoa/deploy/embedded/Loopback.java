package dev.stoa.deploy.embedded;

import com.google.common.net.InetAddresses;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;

/** Ports on the loopback interface. */
final class Loopback {
  static final String HOST = "127.0.0.1";

  private Loopback() {}

  static String address(int port) {
    return HOST + ":" + port;
  }

  /** Returns a free port: the preferred one if possible, so that servers outside find us again. */
  static int freePort(int preferred) throws IOException {
    try {
      return probe(preferred);
    } catch (IOException taken) {
      return probe(0);
    }
  }

  /** Binds a port and frees it again. */
  @CanIgnoreReturnValue
  static int probe(int port) throws IOException {
    try (ServerSocket socket = new ServerSocket()) {
      socket.bind(socketAddress(port));
      return socket.getLocalPort();
    }
  }

  static InetSocketAddress socketAddress(int port) {
    return new InetSocketAddress(InetAddresses.forString(HOST), port);
  }
}
