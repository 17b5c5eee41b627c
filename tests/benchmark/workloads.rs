//! The jobs, and how each peer does them. Luma is filtered and chroma passed through, unless the
//! job is about colour.

pub struct Workload {
    pub name: &'static str,
    /// The file in `scripts` that defines `filter`.
    pub script: &'static str,
    pub is_deep: bool,
    pub reads_second: bool,
    /// ffmpeg's fastest filter for the job.
    pub ffmpeg: &'static str,
    /// `None` where `geq` cannot do it.
    pub geq: Option<&'static str>,
    /// A plain loop, which Halide and the geometric mean count; otherwise a built-in.
    pub is_loop: bool,
}

macro_rules! blur {
    (ffmpeg) => {
        "convolution=0m='1 1 1 1 1 1 1 1 1':0rdiv=1/9"
    };
    (geq) => {
        "geq=i=n:cb='p(X,Y)':lum='(p(X-1,Y-1)+p(X,Y-1)+p(X+1,Y-1)+p(X-1,Y)+p(X,Y)+p(X+1,Y)+p(X-1,Y+1)+p(X,Y+1)+p(X+1,Y+1)+4)/9'"
    };
}

const fn plain(name: &'static str, ffmpeg: &'static str, geq: Option<&'static str>) -> Workload {
    Workload {
        name,
        script: name,
        is_deep: false,
        reads_second: false,
        ffmpeg,
        geq,
        is_loop: true,
    }
}

const fn built_in(name: &'static str, ffmpeg: &'static str) -> Workload {
    Workload {
        is_loop: false,
        ..plain(name, ffmpeg, None)
    }
}

const SOBEL: &str = "geq=i=n:cb='p(X,Y)':lum='min(255,hypot(\
    p(X+1,Y-1)+2*p(X+1,Y)+p(X+1,Y+1)-p(X-1,Y-1)-2*p(X-1,Y)-p(X-1,Y+1),\
    p(X-1,Y+1)+2*p(X,Y+1)+p(X+1,Y+1)-p(X-1,Y-1)-2*p(X,Y-1)-p(X+1,Y-1)))'";

/// The median of the three columns' greatest least, middle middle and least greatest.
const MEDIAN: &str = "geq=i=n:cb='p(X,Y)':lum='st(0,0);st(1,255);st(2,-1);while(lte(ld(2),1),\
    st(3,p(X+ld(2),Y-1));st(4,p(X+ld(2),Y));st(5,p(X+ld(2),Y+1));\
    st(0,max(ld(0),min(ld(3),min(ld(4),ld(5)))));st(1,min(ld(1),max(ld(3),max(ld(4),ld(5)))));\
    st(7+ld(2),clip(ld(5),min(ld(3),ld(4)),max(ld(3),ld(4))));st(2,ld(2)+1));\
    clip(clip(ld(8),min(ld(6),ld(7)),max(ld(6),ld(7))),min(ld(0),ld(1)),max(ld(0),ld(1)))'";

pub static WORKLOADS: [Workload; 22] = [
    plain(
        "invert",
        "lutyuv=y=255-val:u=val:v=val",
        Some("geq=i=n:cb='p(X,Y)':lum='255-p(X,Y)'"),
    ),
    plain(
        "gamma",
        "lutyuv=y='255*pow(val/255,0.8)+0.5':u=val:v=val",
        Some("geq=i=n:cb='p(X,Y)':lum='255*pow(p(X,Y)/255,0.8)+0.5'"),
    ),
    plain("blur", blur!(ffmpeg), Some(blur!(geq))),
    plain("sobel", "sobel=planes=1", Some(SOBEL)),
    plain(
        "difference",
        "tblend=c0_mode=difference:c1_opacity=0:c2_opacity=0,setpts=PTS-STARTPTS",
        None,
    ),
    Workload {
        reads_second: true,
        ..plain("blend", "blend=c0_opacity=0.75", None)
    },
    plain("median", "removegrain=m0=4", Some(MEDIAN)),
    plain(
        "vignette",
        "vignette=dither=0",
        Some("geq=i=n:cb='p(X,Y)':lum='p(X,Y)*(1-hypot(X/W-0.5,Y/H-0.5))'"),
    ),
    plain(
        "sepia",
        "scale=in_color_matrix=bt709,colorchannelmixer=.393:.769:.189:0:.349:.686:.168:0:.272:.534:.131,scale=out_color_matrix=bt709,format=yuv420p",
        Some(
            "scale=in_color_matrix=bt709,format=gbrp,geq=i=n:r='min(255,.393*r(X,Y)+.769*g(X,Y)+.189*b(X,Y))':\
             g='min(255,.349*r(X,Y)+.686*g(X,Y)+.168*b(X,Y))':b='.272*r(X,Y)+.534*g(X,Y)+.131*b(X,Y)',scale=out_color_matrix=bt709,format=yuv420p",
        ),
    ),
    plain("equalise", "histeq,format=yuv420p", None),
    plain(
        "chain",
        concat!(
            "lutyuv=y='trunc((val-128)*5/4)+128':u=val:v=val,",
            blur!(ffmpeg),
            ",lutyuv=y='255*pow(val/255,0.8)+0.5':u=val:v=val,lutyuv=y=255-val:u=val:v=val"
        ),
        Some(concat!(
            "geq=i=n:cb='p(X,Y)':lum='clip(trunc((p(X,Y)-128)*5/4)+128,0,255)',",
            blur!(geq),
            ",geq=i=n:cb='p(X,Y)':lum='255*pow(p(X,Y)/255,0.8)+0.5',geq=i=n:cb='p(X,Y)':lum='255-p(X,Y)'"
        )),
    ),
    Workload {
        script: "blur",
        is_deep: true,
        ..plain("blur10", blur!(ffmpeg), Some(blur!(geq)))
    },
    built_in("resize", "scale=1280:720"),
    built_in(
        "convolve",
        "convolution='0 -1 0 -1 5 -1 0 -1 0:0 -1 0 -1 5 -1 0 -1 0:0 -1 0 -1 5 -1 0 -1 0'",
    ),
    Workload {
        reads_second: true,
        ..built_in(
            "overlay",
            "[1]crop=960:540:0:0,format=yuva420p,lut=a=153:y=val:u=val:v=val[top];[0][top]overlay=100:100",
        )
    },
    built_in("gaussian_blur", "gblur=sigma=8"),
    built_in("turn", "rotate=7*PI/180"),
    built_in(
        "zoom",
        "zoompan=z=1+0.001*in:x=(iw-iw/zoom)/2:y=(ih-ih/zoom)/2:d=1:s=1920x1080:fps=30",
    ),
    built_in("fit", "scale=1280:720,pad=1280:1024:0:152"),
    Workload {
        is_deep: true,
        ..built_in(
            "tonemap",
            "setparams=color_primaries=bt2020:color_trc=arib-std-b67:colorspace=bt2020nc:range=tv,\
             zscale=t=linear:p=bt709:npl=203,format=gbrpf32le,tonemap=mobius:desat=0,\
             zscale=t=bt709:m=bt709:r=tv,format=yuv420p",
        )
    },
    built_in(
        "lut",
        "scale=in_color_matrix=bt709,lut3d=look.cube,scale=out_color_matrix=bt709,format=yuv420p",
    ),
    built_in("deinterlace", "yadif=parity=tff"),
];
