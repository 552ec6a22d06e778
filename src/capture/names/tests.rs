use super::*;

/// Each name's pattern, with `-` for one that is left out and `!` for a conflict.
fn read(files: &str) -> String {
    let names: Vec<Name> = files.split(' ').map(Name::of_file).collect();
    let word = |reading: &Reading| match reading {
        Reading::Frame { pattern, .. } => pattern.name(),
        Reading::LeftOut(_) => "-",
        Reading::Conflict(_) => "!",
    };
    read_names(&names).iter().map(word).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_usual_names_are_known() {
    for files in [
        "W255.bmp L0.bmp L128.png R.bmp G.bmp B.bmp",
        "L255 L000 L127 R255 G255 B255",
        "w k gray r g b",
        "WHT BLK GRY RED GRN BLU",
        "01_W 02_K 03_L_128 04_R 05_G 06_B",
        "1W255 2W0 3W128 4R 5G 6B",
        "255_255_255 0_0_0 128_128_128 255_0_0 0_255_0 0_0_255",
        "1-255-255-255 2-0-0-0 3-127-127-127 4-255-0-0 5-0-255-0 0-0-0-255",
        "R255G255B255 R0G0B0 R128G128B128 R255G0B0 R0G255B0 R0G0B255",
        "255255255 000000000 128128128 255000000 000255000 000000255",
        "RGB(255,255,255)_10ms RGB(0,0,0)_80ms RGB(128,128,128)_30ms red green blue",
        "白 黒 グレー 赤 緑 青",
        "全白画面 黑色 灰阶128 红屏 绿色 蓝色",
        "흰색 검정 회색 적색 녹색 청색",
        "Ｗ２５５ Ｌ０ ｸﾞﾚｰ Ｒ Ｇ Ｂ",
        "K20417_W255 K20417_L0 K20417_L128 K20417_R K20417_G K20417_B",
        "RED01_W255 RED01_L0 RED01_L128 RED01_R RED01_G RED01_B",
        "B128_W B128_K B128_gray B128_R B128_G B128_B",
        "gray255 gray0 gray128 red255 green255 blue255",
    ] {
        assert_eq!(read(files), "white black gray red green blue", "{files}");
    }
}

#[test]
fn names_that_macos_has_taken_apart_are_known() {
    use unicode_normalization::UnicodeNormalization;
    assert_eq!(read(&"흰색 ブラック グレー".nfd().collect::<String>()), "white black gray");
}

#[test]
fn b_and_g_are_read_by_their_company() {
    assert_eq!(read("W B"), "white black");
    assert_eq!(read("W R G B"), "white red green -");
    assert_eq!(read("G0 G64 G127 G255"), "black - gray white");
    assert_eq!(read("W K G128"), "white black gray");
    assert_eq!(read("W K G"), "white black -");
    assert_eq!(read("W K R255 G255 G128"), "white black red green -");
    assert_eq!(read("白 黑 蓝 青"), "white black blue -");
}

#[test]
fn of_rivals_the_plainest_is_taken_and_equal_ones_are_a_conflict() {
    assert_eq!(read("L255 L0 L112 L127 L192"), "white black - gray -");
    assert_eq!(read("white W255 black"), "white - black");
    assert_eq!(read("W255 L255 L0"), "! ! black");
    assert_eq!(read("white black gray_1 gray_2"), "white black ! !");
}

#[test]
fn serials_counters_and_other_pictures_are_no_patterns() {
    assert_eq!(read("white_0 black_0 label_B K20417 A1B IMG_0001 R2D2 空白"), "white black - - - - - -");
    assert_eq!(read("W_09-59-59 K_10-00-00"), "white black");
    assert_eq!(read("Red1_white Red1_black label_B"), "white black -");
    assert_eq!(read("W_001 K_002 R_003"), "white black red");
}
