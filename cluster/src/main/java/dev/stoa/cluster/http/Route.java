package dev.stoa.cluster.http;

import dev.stoa.core.error.Failure;
import java.io.IOException;

/**
 * One thing that a {@link WebServer} answers.
 *
 * @param path matched whole; under {@code /api/}, requests need {@link WebServer#API_HEADER}
 * @param open whether it asks for no credentials
 */
public record Route(String method, String path, boolean open, long maxBodyBytes, Handler handler) {
  /** Answers a request, or throws a {@link Failure} before it has begun to. It may block. */
  public interface Handler {
    void handle(Exchange exchange) throws IOException;
  }

  public Route {
    if (!method.equals("GET") && !isApi(path)) {
      throw new IllegalArgumentException(
          "A form of any site could send %s %s. Put it under /api/.".formatted(method, path));
    }
  }

  /** Returns a route for any user, which takes no body. */
  public static Route forUser(String method, String path, Handler handler) {
    return new Route(method, path, false, 0, handler);
  }

  /** Returns a route for anyone who reaches the port, which takes no body. */
  public static Route forAnyone(String method, String path, Handler handler) {
    return new Route(method, path, true, 0, handler);
  }

  public Route takingBytes(long max) {
    return new Route(method, path, open, max, handler);
  }

  @Override
  public String toString() {
    return method + " " + path;
  }

  static boolean isApi(String path) {
    return path.startsWith("/api/");
  }
}
