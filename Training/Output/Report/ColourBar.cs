using System.Xml.Linq;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>The legend of a colour scale.</summary>
/// <param name="Colour">From 0 at the low end to 1 at the high one.</param>
internal sealed record ColourBar(string Title, string Low, string High, Func<double, string> Colour)
{
    private const int Steps = 32;
    private const int StepWidth = 5;

    public XElement Draw(double x, double y)
    {
        // The steps overlap a little, so that no seam shows between them.
        XElement Step(int step) => Box(x + (StepWidth * step), y, StepWidth + 0.3, 10, Colour(step / (Steps - 1.0)));
        return Tag(
            "g",
            Text(x - 8, y + 9, Title, "end.tick"),
            Enumerable.Range(0, Steps).Select(Step),
            Text(x, y + 23, Low, "start.tick"),
            Text(x + (Steps * StepWidth), y + 23, High, "end.tick")
        );
    }
}
