package dev.stoa.it.console;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.sun.security.auth.module.UnixSystem;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.WebDriverException;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.remote.RemoteWebDriver;

/** The machine's Chromium, headless, which can reach nothing but loopback. */
final class Browser implements AutoCloseable {
  /** Stands for a stranger's name that has been made to resolve to this machine. */
  static final String REBOUND_NAME = "rebound.test";

  private final ChromeDriverService service;
  private final RemoteWebDriver driver;

  Browser() throws IOException {
    // ./verify may still be installing it.
    Optional.ofNullable(System.getenv("STOA_CHROMIUM_INSTALLER"))
        .flatMap(id -> ProcessHandle.of(Long.parseLong(id)))
        .ifPresent(installer -> installer.onExit().join());
    ChromeOptions options = new ChromeOptions();
    options
        .setBinary(program("chromium"))
        .addArguments(
            "--headless",
            "--window-size=1280,1000",
            "--disable-gpu",
            "--disable-quic",
            "--disable-dev-shm-usage",
            "--no-first-run",
            "--no-proxy-server",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--host-resolver-rules=MAP "
                + REBOUND_NAME
                + " 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost")
        .setAcceptInsecureCerts(true);
    if (new UnixSystem().getUid() == 0) {
      options.addArguments("--no-sandbox"); // As root it does not start otherwise.
    }
    options.setCapability("goog:loggingPrefs", Map.of(LogType.BROWSER, "SEVERE"));
    service =
        new ChromeDriverService.Builder()
            .usingDriverExecutable(program("chromedriver"))
            .usingAnyFreePort()
            .build();
    service.start();
    try {
      driver = new RemoteWebDriver(service.getUrl(), options, false);
    } catch (RuntimeException e) {
      service.stop();
      throw e;
    }
  }

  /** Goes to a page of a console, with its arguments. */
  void open(String url, String... page) {
    driver.get(
        url
            + Stream.of(page)
                .map(part -> URLEncoder.encode(part, StandardCharsets.UTF_8).replace("+", "%20"))
                .collect(Collectors.joining("/", "#/", "")));
  }

  /** Waits until the text of what a selector finds has all the parts. */
  void awaitText(String selector, String... parts) {
    eventually(() -> assertThat(String.join("\n", texts(selector))).contains(parts));
  }

  /** Returns the text of each element that a selector finds now. Tabs part a row's cells. */
  List<String> texts(String selector) {
    Object texts =
        run("return [...document.querySelectorAll(arguments[0])].map(e => e.innerText)", selector);
    return ((List<?>) texts).stream().map(text -> text.toString().strip()).toList();
  }

  /** Clicks the first button or link that has a text, within what a selector finds. */
  void click(String within, String text) {
    with(
        ":is(" + within + ") :is(button, a, option):not(:disabled, [hidden])",
        text,
        WebElement::click);
  }

  void type(String selector, CharSequence... keys) {
    with(
        selector,
        "",
        field -> {
          field.clear();
          field.sendKeys(keys);
        });
  }

  /** Enters a text at once, as pasting does. */
  void paste(String selector, String text) {
    with(
        selector,
        "",
        field ->
            run(
                "arguments[0].focus(); arguments[0].select();"
                    + " document.execCommand('insertText', false, arguments[1])",
                field,
                text));
  }

  /** Runs a script in the SQL editor of the page. */
  void runSql(String script) {
    paste("textarea", script);
    click(".editor", "Run");
  }

  /** Runs JavaScript in the page, and waits for it if it returns a promise. */
  @CanIgnoreReturnValue
  Object run(String script, Object... arguments) {
    return driver.executeScript(script, arguments);
  }

  /** Returns the errors since the last call, but for answers that refuse a request. */
  List<String> takeErrors() {
    return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
        .map(LogEntry::getMessage)
        .filter(message -> !message.matches("(?s).*/api/.* a status of 4\\d\\d .*"))
        .toList();
  }

  /** With {@code -Dtest.screenshots}, leaves a picture in {@code target/screenshots}. */
  void screenshot(String name) {
    if (System.getProperty("test.screenshots") == null) {
      return;
    }
    try {
      Path folder = Files.createDirectories(Path.of("target", "screenshots"));
      Files.write(folder.resolve(name + ".png"), driver.getScreenshotAs(OutputType.BYTES));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    try {
      driver.quit();
    } finally {
      service.stop();
    }
  }

  /** Tries again while the element is missing, or is replaced by a newer answer. */
  private void with(String selector, String text, Consumer<WebElement> action) {
    eventually(
        () -> {
          Object found =
              run(
                  "return [...document.querySelectorAll(arguments[0])]"
                      + ".find(e => !arguments[1] || e.textContent === arguments[1])",
                  selector,
                  text);
          assertThat(found).as("'%s' in %s", text, selector).isNotNull();
          try {
            action.accept((WebElement) found);
          } catch (WebDriverException e) {
            throw new AssertionError(e);
          }
        });
  }

  private static File program(String name) {
    return Splitter.on(File.pathSeparator)
        .splitToStream(System.getenv("PATH"))
        .map(folder -> new File(folder, name))
        .filter(File::canExecute)
        .findFirst()
        .orElseThrow(() -> new AssertionError(name + " is not on the PATH. ./verify installs it."));
  }
}
