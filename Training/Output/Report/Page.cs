using System.Text;
using System.Xml.Linq;
using Mssvae.Shared.Tables;

namespace Mssvae.Training.Output;

/// <summary>Puts content into a page with its styles and scripts, which needs no other file and no network.</summary>
internal static class Page
{
    public static void Write(string path, XElement main)
    {
        string frame = Resource("page.html").Replace("/* map.js */", Resource("map.js"));
        string page = frame.Replace("<main></main>", main.ToString(SaveOptions.DisableFormatting));
        OutputFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(page)));
    }

    private static string Resource(string name)
    {
        using StreamReader text = new(typeof(Page).Assembly.GetManifestResourceStream(name)!);
        return text.ReadToEnd();
    }
}
