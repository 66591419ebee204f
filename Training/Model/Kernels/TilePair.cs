using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Model;

/// <summary>Two weighted sums of the same tiles. They fit the sixteen registers of the narrowest processor.</summary>
internal unsafe struct TilePair<T>(Tile<T> one, Tile<T> other)
    where T : unmanaged, ILanes<T>
{
    public Tile<T> One = one;
    public Tile<T> Other = other;

    /// <param name="tileStep">The distance from one tile to the next.</param>
    /// <param name="weightStep">The same for the weights of either sum.</param>
    [MethodImpl(Inline)]
    public void Add(Tile<T>* tiles, nint tileStep, int count, float* ofOne, float* ofOther, nint weightStep)
    {
        for (nint at = 0; at < count * weightStep; at += weightStep, tiles += tileStep)
        {
            Tile<T> tile = *tiles;
            One.Add(tile, T.Of(ofOne[at]));
            Other.Add(tile, T.Of(ofOther[at]));
        }
    }
}
