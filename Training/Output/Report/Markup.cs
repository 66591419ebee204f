using System.Xml.Linq;

namespace Mssvae.Training.Output;

/// <summary>The page is built as a tree and never from strings, so users' text cannot become markup.</summary>
internal static class Markup
{
    /// <summary>
    /// An element with the given content. Pairs of a name and a value are attributes, and "div.card" sets a class.
    /// </summary>
    public static XElement Tag(string name, params object?[] content)
    {
        string[] parts = name.Split('.');
        string[] classes = parts[1..];
        XAttribute? style = classes.Length > 0 ? new XAttribute("class", string.Join(' ', classes)) : null;

        // The empty text keeps the closing tag, which HTML needs.
        return new XElement(parts[0], style, "", content.Select(AttributeOrChild));
    }

    /// <summary>A paragraph in small print.</summary>
    public static XElement Note(string text) => Tag("p.note", text);

    public static XElement Svg(double width, double height, string description, params object?[] content) =>
        Tag(
            "svg",
            ("viewBox", $"0 0 {width:0} {height:0}"),
            ("width", width),
            ("role", "img"),
            ("aria-label", description),
            content
        );

    /// <param name="style">Classes: start, middle or end, and any others.</param>
    public static XElement Text(double x, double y, string text, string style = "start", int turn = 0)
    {
        object? rotation = turn == 0 ? null : ("transform", $"rotate({turn} {x:0.#} {y:0.#})");
        return Tag($"text.{style}", ("x", x), ("y", y), rotation, text);
    }

    public static XElement Line(double x1, double y1, double x2, double y2, string style = "rule") =>
        Tag($"line.{style}", ("x1", x1), ("y1", y1), ("x2", x2), ("y2", y2));

    public static XElement Box(double x, double y, double width, double height, string fill, string? tip = null) =>
        Tag(
            "rect",
            ("x", x),
            ("y", y),
            ("width", width),
            ("height", height),
            ("fill", fill),
            tip is null ? null : Tag("title", tip)
        );

    public static XElement Curve(IEnumerable<(double X, double Y)> points, string style) =>
        Tag($"polyline.{style}", ("points", string.Join(' ', points.Select(point => $"{point.X:0.#},{point.Y:0.#}"))));

    /// <summary>From blue at -1 through white to red at 1.</summary>
    public static string Diverging(double value)
    {
        (int red, int green, int blue) = value < 0 ? (33, 102, 172) : (178, 24, 43);
        int Mix(int channel) => (int)double.Lerp(250, channel, Math.Min(1, Math.Abs(value)));
        return $"#{Mix(red):x2}{Mix(green):x2}{Mix(blue):x2}";
    }

    // Coordinates are cut to a tenth of a pixel, and adding zero turns -0 into 0.
    private static object? AttributeOrChild(object? item) =>
        item switch
        {
            (string attribute, double number) => new XAttribute(attribute, Math.Round(number, 1) + 0.0),
            (string attribute, object value) => new XAttribute(attribute, value),
            _ => item,
        };
}
